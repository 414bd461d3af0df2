package dev.cachescale.node.shard;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.context.Identity;
import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.lease.LeaseAnswer;
import dev.cachescale.node.lease.LeaseRequest;
import dev.cachescale.node.lease.Voters;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.Network;
import dev.cachescale.node.peer.ShardQueues;
import dev.cachescale.node.replication.Pacer;
import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.Loop;
import dev.cachescale.node.spi.Feature;
import dev.cachescale.node.spi.FeatureFactory;
import dev.cachescale.node.spi.FeatureReport;
import dev.cachescale.node.spi.Metric;
import dev.cachescale.node.stats.NodeStatistics;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Sync;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.ToLongFunction;

/** A whole cache node, given its clock, one loop for each shard, and its network. Any thread may call it. */
public final class Node implements AutoCloseable {
    /** What the process around a node should do. */
    public enum NextAction {
        RUN,
        /** It was told to stop, and has nothing left to wait for. */
        EXIT,
        /** Its id is fenced for good; only a new start can serve again. */
        RESTART
    }

    private final NodeContext node;
    private final List<Feature> features;
    private final ShardQueues queues;
    private final List<Shard> shards;
    private final Loop firstLoop;
    private final NodeControl control;
    private final ReportCollector reports;
    private volatile boolean fleetDeleted;
    private volatile boolean closed;

    public Node(
            Identity identity,
            Clock clock,
            List<Loop> loops,
            Network network,
            Voters voters,
            List<FeatureFactory> factories) {
        long reservedBytes = factories.stream()
                .mapToLong(factory -> factory.reservedBytes(identity.memory()))
                .sum();
        node = new NodeContext(identity, loops.size(), clock, reservedBytes);
        features = factories.stream().map(factory -> factory.create(node)).toList();
        features.forEach(feature -> node.addFeatureUse(feature::use));
        queues = new ShardQueues(loops.size());
        Pacer pacer = new Pacer(
                node::settings,
                () -> node.total(counters -> counters.inputBytes + counters.outputBytes),
                node.bandwidth(),
                clock.nanos());
        List<Shard> built = new ArrayList<>();
        for (int index = 0; index < loops.size(); index++) {
            ShardContext shard = Shard.context(node, index, loops.get(index), network, queues);
            node.addShard(shard);
            built.add(new Shard(shard, pacer, features));
        }
        shards = List.copyOf(built);
        featureMetrics().stream()
                .filter(metric -> !metric.infoName().isEmpty())
                .forEach(metric ->
                        node.statistics().addInfoField(metric.infoSection(), metric.infoName(), metric.value()));
        firstLoop = loops.get(0);
        control = new NodeControl(node, shards, voters);
        reports = new ReportCollector(node, shards, control);
    }

    /** Starts a node whose shards share one thread, and runs its own timer there too. */
    public void start() {
        start(firstLoop);
    }

    /** Starts its timers. The one for leases and reports runs on {@code timer}, where no command can delay it. */
    public void start(Loop timer) {
        shards.forEach(shard -> shard.scheduler().execute(shard::tick));
        Watchdog watchdog = new Watchdog(shards);
        timer.execute(() -> tick(timer, watchdog));
    }

    public Identity identity() {
        return node.identity();
    }

    public int shards() {
        return node.shardCount();
    }

    public Shard shard(int index) {
        return shards.get(index);
    }

    public NodeView view() {
        return node;
    }

    /** One of the shards' counters, summed. */
    public long total(ToLongFunction<Counters> counter) {
        return node.total(counter);
    }

    public List<Metric> featureMetrics() {
        return features.stream().flatMap(feature -> feature.metrics().stream()).toList();
    }

    public NodeStatistics statistics() {
        return node.statistics();
    }

    public BufferBudget buffers() {
        return node.buffers();
    }

    /**
     * Answers the operator.
     *
     * @throws IllegalArgumentException if the table cannot be for this node
     */
    public CompletableFuture<NodeReport> sync(Sync sync) {
        boolean addressed = control.addressed(sync.clusterUid(), sync.nodeId());
        synchronized (control) {
            long termBefore = control.term();
            control.sync(sync);
            if (sync.fleetDeleted() && sync.clusterUid().equals(node.identity().clusterUid())) {
                fleetDeleted = true;
            } else if (control.term() > termBefore) {
                // An operator has taken the fleet over anew, so the notice of its deletion was wrong.
                fleetDeleted = false;
            }
            boolean obeyed = addressed && sync.term() == control.term();
            FeatureReport sections = new FeatureReport();
            features.forEach(feature -> feature.sync(obeyed ? sync : null, sections));
            return reports.gather(addressed && sync.wantLoads(), addressed && sync.wantTable(), sections);
        }
    }

    /** Answers a peer that asks for a lease. */
    public LeaseAnswer vote(LeaseRequest request) {
        return control.vote(request);
    }

    public boolean ready() {
        return control.membership() == NodeControl.Membership.MEMBER && node.serving();
    }

    /** Asks to be emptied, at full speed. */
    public void stop() {
        node.markStopping();
    }

    /**
     * A stopping member waits to be emptied for as long as it is left to live. It cannot tell a late operator from one
     * that will never come, and the platform ends it when its grace period is over.
     */
    public NextAction nextAction() {
        NodeControl.Membership membership = control.membership();
        if (!node.stopping()) {
            return membership == NodeControl.Membership.EXPELLED ? NextAction.RESTART : NextAction.RUN;
        }
        boolean member = membership == NodeControl.Membership.MEMBER || membership == NodeControl.Membership.RETIRING;
        return member && !fleetDeleted ? NextAction.RUN : NextAction.EXIT;
    }

    /** Whether the operator has said that the whole fleet goes. */
    public boolean fleetDeleted() {
        return fleetDeleted;
    }

    /** How long ago an operator last called this node. */
    public Duration operatorSilence() {
        return Duration.ofNanos(control.nanosSinceSync());
    }

    /** Frees all its memory. No loop may be running a task of this node. */
    @Override
    public void close() {
        closed = true;
        shards.forEach(Shard::close);
        queues.close();
        features.forEach(Feature::close);
    }

    /** While a shard hangs, the node asks neither the operator nor its peers for a lease. */
    private void tick(Loop timer, Watchdog watchdog) {
        if (closed) {
            return;
        }
        timer.schedule(() -> tick(timer, watchdog), Shard.TICK_NANOS);
        watchdog.tick().ifPresentOrElse(reports::failOverdue, () -> {
            control.tick();
            reports.answerOverdue();
        });
    }
}
