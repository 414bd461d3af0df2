package dev.cachescale.node.feature.spatial;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.spi.ShardFeature;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One shard's part in the spatial cache. A node that has no such cache has this too: while the spec changes, its peers
 * may have one, and wait for it to confirm their invalidations.
 */
final class SpatialShard implements ShardFeature {
    static final String NO_LEASE = "TRYAGAIN this node has lost touch with its fleet; the command was not executed";

    private static final int ARITY = 5;

    private final NodeView node;
    private final @Nullable SpatialNode spatial;
    private final int shard;
    private final Scheduler scheduler;
    private final Lookups lookups;
    private final Invalidations invalidations;
    private boolean announcing;

    SpatialShard(NodeView node, @Nullable SpatialNode spatial, int shard, Links links, Scheduler scheduler) {
        this.node = node;
        this.spatial = spatial;
        this.shard = shard;
        this.scheduler = scheduler;
        this.lookups = new Lookups(node, spatial, shard, links, scheduler);
        this.invalidations = new Invalidations(node, spatial, shard, links, scheduler);
    }

    @Override
    public List<CommandGroup> commands() {
        return List.of(CommandGroup.of(
                "geo",
                Command.multiStep("box.get", ARITY, "List the objects that intersect a box", this::get)
                        .with(Command.Flag.READONLY),
                Command.multiStep("box.invalidate", ARITY, "Drop a box from the cache of every node", this::invalidate)
                        .with(Command.Flag.WRITE)));
    }

    @Override
    public void tick() {
        lookups.tick();
        invalidations.tick();
        if (spatial != null && shard == 0) {
            spatial.tick(scheduler.now());
            if (!spatial.known()
                    && !announcing
                    && node.table().member(node.id()).isPresent()) {
                announce(spatial);
            }
        }
    }

    private void announce(SpatialNode newcomer) {
        announcing = true;
        invalidations.start(null, silent -> {
            announcing = false;
            if (silent.isEmpty()) {
                newcomer.becomeKnown();
            }
        });
    }

    private MultiStepCommand get(Session session, Args args) {
        SpatialNode here = required();
        return new BoxGet(
                node.id(), here, lookups, Query.parse(args, here.settings().wraps()));
    }

    private MultiStepCommand invalidate(Session session, Args args) {
        return new Invalidate(Query.parse(args, required().settings().wraps()));
    }

    private SpatialNode required() {
        if (spatial == null) {
            throw new CommandException("ERR this node has no spatial cache; set spec.spatial");
        }
        if (!node.serving()) {
            throw new CommandException(NO_LEASE);
        }
        return spatial;
    }

    private final class Invalidate implements MultiStepCommand {
        private final Query query;
        private List<String> silent = List.of();

        Invalidate(Query query) {
            this.query = query;
        }

        @Override
        public boolean step(CallRound calls, Reply reply) {
            if (calls.answers() == 0) {
                calls.add(this::start);
                return false;
            }
            if (silent.isEmpty()) {
                reply.ok();
            } else {
                reply.error("ERR no word from " + String.join(", ", silent) + " in " + Invalidations.TIMEOUT_SECONDS
                        + " s, so the box may still be cached there; send BOX.INVALIDATE again");
            }
            return true;
        }

        @Override
        public int slot() {
            return ANY_SLOT;
        }

        @Override
        public void close() {}

        private void start(Buffer unused, Runnable done) {
            invalidations.start(query, names -> {
                silent = names;
                done.run();
            });
        }
    }
}
