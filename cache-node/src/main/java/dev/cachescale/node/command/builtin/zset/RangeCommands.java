package dev.cachescale.node.command.builtin.zset;

import static dev.cachescale.node.command.Command.change;
import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.OW;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.command.KeySpec.key;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.builtin.zset.RangeQuery.By;
import dev.cachescale.node.command.multikey.Fetch;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.zset.MemberCursor;
import dev.cachescale.node.store.type.zset.MemberVisitor;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The commands that list, count, store and remove a range of a sorted set. Each shard has its own instance. */
final class RangeCommands {
    private static final int STORE_SOURCE = 2;

    private final RangeQuery query = new RangeQuery();

    List<Command> commands() {
        return List.of(
                listing("zrange", "Get the members in a range", null, false),
                listing("zrevrange", "Get members by rank, from the highest score", By.RANK, true),
                listing("zrangebyscore", "Get members by score", By.SCORE, false),
                listing("zrevrangebyscore", "Get members by score, from the highest", By.SCORE, true),
                listing("zrangebylex", "Get members by their bytes", By.LEX, false),
                listing("zrevrangebylex", "Get members by their bytes, from the highest", By.LEX, true),
                counting("zcount", "Count the members between two scores", By.SCORE),
                counting("zlexcount", "Count the members between two strings", By.LEX),
                removing("zremrangebyrank", "Remove the members between two ranks", By.RANK),
                removing("zremrangebyscore", "Remove the members between two scores", By.SCORE),
                removing("zremrangebylex", "Remove the members between two strings", By.LEX),
                GatherThenRun.writing(
                        "zrangestore",
                        -5,
                        "Store the members in a range",
                        key(STORE_SOURCE, RO, ACCESS),
                        Fetch.RANGE,
                        key(1, OW, UPDATE),
                        this::store),
                read(Fetch.RANGE.command(), -4, "Get a range for ZRANGESTORE", this::fetch)
                        .with(Flag.INTERNAL));
    }

    private Command listing(String name, String summary, @Nullable By by, boolean reverse) {
        return read(name, -4, summary, (data, args, reply) -> {
            query.parse(args, 1, by, reverse, true);
            long entry = resolve(data, args, 1);
            MemberCursor members = data.sortedSets().range(entry, query.firstRank(), query.count(), query.reverse());
            ScoreReplies.members(members, query.count(), query.withScores(), reply);
        });
    }

    private Command counting(String name, String summary, By by) {
        return read(name, 4, summary, (data, args, reply) -> {
                    query.parse(args, 1, by, false, false);
                    resolve(data, args, 1);
                    reply.integer(query.count());
                })
                .fast();
    }

    private Command removing(String name, String summary, By by) {
        return change(name, 4, summary, (data, args, reply) -> {
                    query.parse(args, 1, by, false, false);
                    query.resolve(data.sortedSets(), KeyLookup.find(data, args, 1, Type.ZSET));
                    int count = query.count();
                    if (count > 0) {
                        data.sortedSets().removeRange(args.address(1), args.length(1), query.firstRank(), count);
                        KeyspaceEvents.emitRemoval(data, args, 1, name);
                    }
                    reply.integer(count);
                })
                .key(RW, DELETE);
    }

    private void store(Operands keys, Args args, Reply reply) {
        query.parse(args, STORE_SOURCE, null, false, false);
        try (StoredResult result = new StoredResult(reply.buffer().budget())) {
            if (keys.isHere(STORE_SOURCE)) {
                forEach(keys.data(), resolve(keys.data(), args, STORE_SOURCE), result);
            } else {
                new FetchedMembers(keys.answer(STORE_SOURCE)).forEach(result);
            }
            result.store(keys.data(), args, "zrangestore", reply);
        }
    }

    private void fetch(Keyspace data, Args args, Reply reply) {
        query.parse(args, 1, null, false, false);
        long entry = resolve(data, args, 1);
        FetchedMembers.reply(query.count(), visitor -> forEach(data, entry, visitor), reply);
    }

    /** Shows the range from its lowest rank, whatever its direction. */
    private void forEach(Keyspace data, long entry, MemberVisitor visitor) {
        data.sortedSets().range(entry, query.firstRank(), query.count(), false).forEach(visitor);
    }

    private long resolve(Keyspace data, Args args, int key) {
        long entry = KeyLookup.read(data, args, key, Type.ZSET);
        query.resolve(data.sortedSets(), entry);
        return entry;
    }
}
