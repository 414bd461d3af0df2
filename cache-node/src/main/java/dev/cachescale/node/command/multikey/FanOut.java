package dev.cachescale.node.command.multikey;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** Runs a command once for each of its keys, or once on each partition if it has none, and merges the answers. */
public enum FanOut implements ScatterGather {
    SUM {
        @Override
        void merge(PartitionCalls parts, Reply reply) {
            reply.integer(sum(parts));
        }
    },
    ALL_OK {
        @Override
        void merge(PartitionCalls parts, Reply reply) {
            reply.ok();
        }
    },
    /** Joins arrays. */
    CONCAT {
        @Override
        void merge(PartitionCalls parts, Reply reply) {
            reply.array(sum(parts));
            for (int i = 0; i < parts.count(); i++) {
                if (parts.answer(i) != PartitionCalls.NO_ANSWER) {
                    reply.copyElements(parts.answer(i));
                }
            }
        }
    },
    /**
     * Picks one partition's candidate. Each answer is an array of the partition's key count, as its weight, and a
     * candidate.
     */
    ONE_AT_RANDOM {
        @Override
        void merge(PartitionCalls parts, Reply reply) {
            long total = 0;
            long chosen = PartitionCalls.NO_ANSWER;
            for (int i = 0; i < parts.count(); i++) {
                if (parts.answer(i) == PartitionCalls.NO_ANSWER) {
                    continue;
                }
                long first = Frames.content(parts.answer(i));
                long weight = Frames.number(first);
                total += weight;
                if (weight > 0 && ThreadLocalRandom.current().nextLong(total) < weight) {
                    chosen = Frames.end(first);
                }
            }
            if (chosen == PartitionCalls.NO_ANSWER) {
                reply.nil();
            } else {
                reply.copy(chosen);
            }
        }
    };

    abstract void merge(PartitionCalls parts, Reply reply);

    @Override
    public void scatter(Command command, Args args, PartitionCalls parts) {
        boolean writes = command.has(Flag.WRITE);
        KeySpec keys = command.keys();
        if (keys.none()) {
            BitSet covered = parts.covered();
            for (int partition = covered.nextSetBit(0); partition >= 0; partition = covered.nextSetBit(partition + 1)) {
                Buffer out = parts.part(partition, writes);
                if (out != null) {
                    args.writeTo(out);
                }
            }
            return;
        }
        for (int key = keys.first(); key < args.count(); key += keys.step()) {
            Buffer out = parts.part(parts.partitionOf(args, key), writes);
            if (out != null) {
                Frames.array(out, 1L + keys.step());
                args.writeTo(out, 0);
                for (int i = key; i < key + keys.step(); i++) {
                    args.writeTo(out, i);
                }
            }
        }
    }

    @Override
    public void gather(Command command, Session session, Args args, PartitionCalls parts, Reply reply) {
        parts.refuseErrors();
        merge(parts, reply);
    }

    @Override
    public List<String> tips(Command command) {
        String request = command.keys().none() ? "request_policy:all_shards" : "request_policy:multi_shard";
        return switch (this) {
            case SUM -> List.of(request, "response_policy:agg_sum");
            case ALL_OK -> List.of(request, "response_policy:all_succeeded");
            case CONCAT, ONE_AT_RANDOM -> List.of(request);
        };
    }

    /** Adds up the parts' integers, or the lengths of their arrays. */
    private static long sum(PartitionCalls parts) {
        long sum = 0;
        for (int i = 0; i < parts.count(); i++) {
            sum += parts.answer(i) == PartitionCalls.NO_ANSWER ? 0 : Frames.number(parts.answer(i));
        }
        return sum;
    }
}
