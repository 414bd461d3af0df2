package dev.cachescale.node.command.builtin.key;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;

/**
 * {@code RENAMENX} across partitions. It first checks which keys exist, so that the source is not removed when the
 * target is already there. If the target appears after that check, the rename fails at the target and the source is put
 * back.
 */
final class RenameIfAbsent implements MultiStepCommand {

    private final MultiStepCommand rename;
    private final RequestContext context;
    private final int[] partitions = new int[2];
    private final Buffer[] existsRequests = new Buffer[2];
    private int steps;

    RenameIfAbsent(Coordinator coordinator, Session session, Args args) {
        rename = coordinator.start(session, args);
        context = session.context().internal();
        for (int i = 0; i < 2; i++) {
            partitions[i] = coordinator.partitionOf(KeySlot.of(args, i + 1));
            existsRequests[i] = coordinator.buffer();
            Frames.array(existsRequests[i], 2);
            Frames.bulk(existsRequests[i], "exists");
            args.writeTo(existsRequests[i], i + 1);
        }
    }

    @Override
    public boolean step(CallRound calls, Reply reply) {
        steps++;
        if (steps == 1) {
            for (int i = 0; i < 2; i++) {
                calls.add(partitions[i], false, context).put(existsRequests[i]);
            }
            return false;
        }
        return (steps == 2 && decided(calls.answer(0).address(), calls.answer(1).address(), reply))
                || rename.step(calls, reply);
    }

    private static boolean decided(long source, long target, Reply reply) {
        if (Frames.number(source) == 0) {
            reply.error(RenameCommands.NO_SUCH_KEY);
        } else if (Frames.number(target) == 1) {
            reply.integer(0);
        } else {
            return false;
        }
        return true;
    }

    @Override
    public int slot() {
        return rename.slot();
    }

    @Override
    public void close() {
        rename.close();
        existsRequests[0].close();
        existsRequests[1].close();
    }
}
