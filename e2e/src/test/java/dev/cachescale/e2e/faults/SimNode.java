package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.node.context.Identity;
import dev.cachescale.node.feature.Features;
import dev.cachescale.node.lease.LeaseAnswer;
import dev.cachescale.node.lease.LeaseRequest;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.runtime.Loop;
import dev.cachescale.node.shard.Node;
import dev.cachescale.node.spi.FeatureFactory;
import dev.cachescale.protocol.Member;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** A real node in a simulated process. */
final class SimNode implements Clock, Loop {
    final String id;
    final SimProcess process;
    final Node node;
    private final World world;

    /** Whether its HELLO frame on each link is lost, so that peers treat it as a node of release 0.1.0. */
    boolean saysNoHello;

    SimNode(World world, String name, String host, long memory, int shards, int formatLevel) {
        this.world = world;
        byte[] random = new byte[20];
        world.time.random.nextBytes(random);
        id = HexFormat.of().formatHex(random);
        process = new SimProcess(world.time, name + "/" + id.substring(0, 4), host);
        List<FeatureFactory> features = new ArrayList<>(Features.standard());
        if (formatLevel >= NextReleaseFeature.LEVEL) {
            features.add(context -> NextReleaseFeature::new);
        }
        node = new Node(
                new Identity(
                        World.UID,
                        id,
                        name,
                        memory,
                        world.spec().partitions(),
                        world.time.random.nextLong(),
                        formatLevel),
                this,
                Collections.nCopies(shards, this),
                (fromShard, peer, peerShard, onWritable) ->
                        new SimTransport(world, this, fromShard, peer, peerShard, onWritable),
                this::ask,
                features);
        world.started(this);
        node.start(process.controlLoop());
    }

    /** Fails unless each link between running nodes is soon empty at some moment. */
    static void awaitLinksDrained(World world) {
        Map<Link, String> busy = new LinkedHashMap<>();
        for (SimNode from : world.cluster.nodes()) {
            for (Member to : from.node.view().table().members()) {
                for (int i = 0; i < from.node.shards() * to.shards(); i++) {
                    Link link = from.node.shard(i / to.shards()).links().to(to.id(), i % to.shards());
                    if (link != null) {
                        busy.put(link, "from " + from.process.name + " to " + to.name());
                    }
                }
            }
        }
        for (long end = world.time.now() + 20 * SECOND; !busy.isEmpty(); world.time.runFor(10 * MILLI)) {
            busy.keySet().removeIf(link -> link.closed() || link.backlog() == 0);
            if (!busy.isEmpty() && world.time.now() > end) {
                Link stuck = busy.keySet().iterator().next();
                throw new AssertionError("a link does not drain: " + stuck.backlog() + " bytes " + busy.get(stuck));
            }
        }
    }

    /** The value of a feature's metric. */
    long metric(String name) {
        return node.featureMetrics().stream()
                .filter(metric -> metric.name().equals(name))
                .findFirst()
                .orElseThrow()
                .value()
                .getAsLong();
    }

    /** Ends the process. It may be called from inside the node, which is therefore freed a moment later. */
    void kill() {
        if (!process.dead()) {
            process.kill();
            world.freeLater(this);
        }
    }

    @Override
    public long nanos() {
        return process.nanos();
    }

    @Override
    public long unixMillis() {
        return world.now().toEpochMilli();
    }

    @Override
    public long threadCpuNanos() {
        return 0;
    }

    @Override
    public void execute(Runnable task) {
        process.after(0, task);
    }

    @Override
    public void schedule(Runnable task, long delayNanos) {
        process.after(Math.max(delayNanos, 1), task);
    }

    private void ask(Member voter, LeaseRequest request, Consumer<LeaseAnswer> onAnswer) {
        SimNode peer = world.cluster.at(voter.endpoint());
        if (world.bug == InjectedBug.NO_LEASE_CHECK) {
            execute(() -> onAnswer.accept(new LeaseAnswer(
                    voter.id(), id, request.askedAt(), request.tableVersion(), LeaseAnswer.Verdict.GRANTED)));
        } else if (peer != null) {
            world.net.send(
                    process.host,
                    peer.process.host,
                    () -> peer.process.runControl(() -> {
                        LeaseAnswer answer = peer.node.vote(request);
                        world.net.send(
                                peer.process.host,
                                process.host,
                                () -> process.runControl(() -> onAnswer.accept(answer)));
                    }));
        }
    }
}
