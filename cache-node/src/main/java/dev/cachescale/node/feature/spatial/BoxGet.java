package dev.cachescale.node.feature.spatial;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.feature.spatial.cache.Answer;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Reply;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * One {@code BOX.GET}. It goes to the node with the nearest focus, and runs here if that one does not take it. If the
 * database fails, the nodes around are asked for what they have, since the box may have been cached before foci moved.
 */
final class BoxGet implements MultiStepCommand {
    private static final int ASKED_IN_AN_OUTAGE = 8;

    private final String self;
    private final SpatialNode spatial;
    private final Lookups lookups;
    private final Query query;

    BoxGet(String self, SpatialNode spatial, Lookups lookups, Query query) {
        this.self = self;
        this.spatial = spatial;
        this.lookups = lookups;
        this.query = query;
    }

    @Override
    public boolean step(CallRound calls, Reply reply) {
        if (calls.answers() > 0) {
            reply.buffer().put(calls.answer(0));
            return true;
        }
        String nearest = spatial.nearest(query);
        Answer covered = nearest.equals(self) ? spatial.covered(query) : null;
        if (covered == null) {
            int protocol = reply.protocol();
            calls.add((out, done) -> fetch(nearest, protocol, out, done));
            return false;
        }
        try (covered) {
            covered.writeTo(reply);
        }
        return true;
    }

    @Override
    public int slot() {
        return ANY_SLOT;
    }

    @Override
    public void close() {}

    private void fetch(String on, int protocol, Buffer out, Runnable done) {
        lookups.run(on, new Lookups.Attempt(query, protocol, true), out, outcome -> {
            switch (outcome) {
                case ANSWERED -> done.run();
                case DECLINED -> fetch(self, protocol, out, done);
                case FAILED -> {
                    Set<String> others = new LinkedHashSet<>(spatial.nearest(query, ASKED_IN_AN_OUTAGE));
                    others.add(self);
                    others.remove(on);
                    askAround(others.iterator(), protocol, out, done);
                }
            }
        });
    }

    /** The buffer holds the error, which stays unless a node has the box. */
    private void askAround(Iterator<String> nodes, int protocol, Buffer out, Runnable done) {
        if (!nodes.hasNext()) {
            done.run();
            return;
        }
        int errorLength = out.length();
        lookups.run(nodes.next(), new Lookups.Attempt(query, protocol, false), out, outcome -> {
            if (outcome == Outcome.ANSWERED) {
                out.discard(errorLength);
                done.run();
            } else {
                out.truncate(errorLength);
                askAround(nodes, protocol, out, done);
            }
        });
    }
}
