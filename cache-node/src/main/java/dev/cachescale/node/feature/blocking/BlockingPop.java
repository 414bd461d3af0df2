package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One blocking command outside a transaction. It tries its keys in order, a partition at a time, and then blocks. While it is
 * blocked it holds no call. After a wake-up it tries only the key that was woken.
 */
final class BlockingPop implements MultiStepCommand {
    /** About the heap that a blocked command takes, and that each of its keys takes beside its name. */
    private static final int COMMAND_BYTES = 256;

    private static final int KEY_BYTES = 128;

    private final BlockedClients clients;
    private final Session session;
    private final BlockingRequest request;
    private final List<WaitKey> keys;
    private final Attempt attempt;
    private final int slot;
    private final long startedAt;
    private final long bytes;

    /** Null until the command first blocks. */
    private @Nullable BlockedClient blocked;

    /** The wait whose key is being tried. Null while the command goes through all its keys. */
    private BlockedClient.@Nullable Wait woken;

    /** Where the pass through all keys has got to. */
    private int nextKey;

    /** Whether the first pass left elements to older clients. A timeout is then no proof that the keys were ever empty. */
    private boolean yielded;

    private boolean clientLeft;

    BlockingPop(
            ShardContext shard,
            BlockedClients clients,
            Coordinator coordinator,
            Session session,
            BlockingRequest request,
            Args args) {
        this.clients = clients;
        this.session = session;
        this.request = request;
        bytes = COMMAND_BYTES
                + args.bytesFrom(request.firstKey())
                + KEY_BYTES * (request.lastKey() - request.firstKey() + 1L);
        if (!clients.usage().commandBytes.take(bytes)) {
            clients.usage().refused.increment();
            throw new CommandException("OOM this node's blocked clients wait for too many keys; wait for fewer keys"
                    + " or shorter ones, or add nodes");
        }
        keys = new ArrayList<>(request.lastKey() - request.firstKey() + 1);
        for (int i = request.firstKey(); i <= request.lastKey(); i++) {
            keys.add(new WaitKey(
                    coordinator.partitionOf(KeySlot.of(args, i)),
                    session.context().database(),
                    request.end().type,
                    WaitKey.nameAt(args.address(i), args.length(i))));
        }
        slot = KeySlot.of(args, request.firstKey());
        startedAt = shard.scheduler().now();
        attempt = request.moves()
                ? new MoveAttempt(coordinator, shard.dispatcher().executor(), session, request, args)
                : new PopAttempt(request, session.context(), clients.usage());
    }

    @Override
    public boolean step(CallRound calls, Reply reply) {
        if (calls.answers() > 0) {
            Attempt.Outcome outcome = attempt.next(calls, reply, clientLeft);
            if (outcome == Attempt.Outcome.CALLING || outcome == Attempt.Outcome.REPLIED) {
                return outcome == Attempt.Outcome.REPLIED;
            }
            tookNothing(outcome);
        }
        if (!clientLeft && goOn(calls)) {
            return false;
        }
        reply.nilArray();
        return true;
    }

    @Override
    public int slot() {
        return slot;
    }

    @Override
    public boolean recovers() {
        return attempt.recovers();
    }

    @Override
    public void clientLeft() {
        clientLeft = true;
    }

    @Override
    public void close() {
        if (blocked != null) {
            clients.remove(blocked);
        }
        attempt.close();
        clients.usage().commandBytes.release(bytes);
    }

    private void tookNothing(Attempt.Outcome outcome) {
        boolean unreachable = outcome == Attempt.Outcome.UNREACHABLE;
        if (woken != null && unreachable) {
            clients.renewLater(woken);
        } else if (woken != null) {
            clients.renew(woken);
        } else if (unreachable) {
            throw new CommandException(CallRound.NO_OWNER);
        }
        woken = null;
        yielded |= outcome == Attempt.Outcome.RESERVED;
    }

    /** Makes the next try, or blocks. Returns false if the command ends without an element. */
    private boolean goOn(CallRound calls) {
        if (nextKey < keys.size()) {
            tryNextPartition(calls);
            return true;
        }
        if (blocked == null) {
            blocked = new BlockedClient(session, keys, request, startedAt);
            blocked.onChange(calls.block());
            clients.add(blocked);
            return true;
        }
        blocked.throwIfFailed();
        woken = blocked.nextWoken();
        if (woken != null) {
            attempt.begin(calls, List.of(woken.key), false);
        } else if (!blocked.ended()) {
            blocked.onChange(calls.block());
        } else if (yielded && blocked.timedOut()) {
            yielded = false;
            nextKey = 0;
            tryNextPartition(calls);
        } else {
            return false;
        }
        return true;
    }

    private void tryNextPartition(CallRound calls) {
        int first = nextKey;
        while (nextKey < keys.size()
                && keys.get(nextKey).partition() == keys.get(first).partition()) {
            nextKey++;
        }
        attempt.begin(calls, keys.subList(first, nextKey), blocked == null);
    }
}
