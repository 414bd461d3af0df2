package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.operator.fleet.FleetLoop;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.port.TableStore;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Sync;
import java.net.ConnectException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** The real loop in a simulated process, with its ways to the control plane and to nodes. */
final class SimOperator implements Time, TableStore, Platform {
    final SimProcess process;
    final FleetLoop loop;
    private final World world;
    private final ControlPlane control;
    private long leadsUntil;
    private long unnoticed;
    private long unnoticedAtRenewal;
    private long wakeUp;

    SimOperator(World world, String name, String host) {
        this.world = world;
        control = world.control;
        process = new SimProcess(world.time, name, host);
        leadsUntil = nanos();
        loop = new FleetLoop(World.UID, new LoopPorts(this, this, this::sync, this::leadership, this));
        process.after(0, this::renew);
        wake();
    }

    void wake() {
        stepAfter(MILLI);
    }

    /**
     * Freezes the process so that it will not notice: it wakes up sure that it still leads, as if each of its next steps
     * had been frozen just after its check. Only the leases that it grants stay as short as such a check made them.
     */
    void suspend(long span) {
        long before = process.nanos();
        process.freeze();
        world.time.after(span, () -> {
            unnoticed += process.nanos() - before;
            process.thaw();
        });
    }

    private void renew() {
        if (connected() && control.renew(this)) {
            leadsUntil = nanos() + ControlPlane.LEASE;
            unnoticedAtRenewal = unnoticed;
        }
        process.after(SECOND, this::renew);
    }

    private Duration leadership() {
        return Duration.ofNanos(Math.max(0, leadsUntil - nanos()));
    }

    private void stepAfter(long delay) {
        long mine = ++wakeUp;
        process.after(delay, () -> {
            if (mine == wakeUp) {
                stepAfter(loop.step(world.spec()).toNanos());
            }
        });
    }

    private CompletableFuture<NodeReport> sync(Endpoint endpoint, Sync wanted) {

        CompletableFuture<NodeReport> answer = new CompletableFuture<>();
        SimNode node = world.cluster.at(endpoint);
        if (process.dead()) {
            return answer;
        }
        if (node == null) {
            process.after(world.net.delay(), () -> answer.completeExceptionally(new ConnectException("refused")));
            return answer;
        }
        Sync sync = asDelivered(wanted, node);
        world.checkSentTable(sync.table());
        String host = node.process.host;
        world.net.send(
                process.host,
                host,
                () -> node.process.runControl(() -> {
                    var unused = node.node.sync(sync).whenComplete((report, failure) -> {
                        if (failure != null) {
                            world.fail(failure);
                        }
                        world.net.send(host, process.host, () -> answer.complete(report));
                    });
                }));
        return answer;
    }

    private Sync asDelivered(Sync it, SimNode node) {
        return new Sync(
                it.clusterUid(),
                it.nodeId(),
                it.term(),
                it.table(),
                it.settings(),
                unnoticed == unnoticedAtRenewal ? it.grant() : null,
                it.wantLoads(),
                it.wantTable(),
                it.spatial(),
                world.bug.tamper(it.quota(), node.node.identity().memory(), world.fields().backups),
                it.fleetDeleted());
    }

    private boolean connected() {
        return !process.dead() && world.net.connects(process.host, SimNetwork.CONTROL_PLANE);
    }

    private SimCluster cluster() {
        if (!connected()) {
            throw new IllegalStateException("the API server does not answer");
        }
        return world.cluster;
    }

    @Override
    public long nanos() {
        return process.nanos() - unnoticed;
    }

    @Override
    public Instant now() {
        return world.now();
    }

    @Override
    public Optional<Stored> read() {
        cluster();
        return control.store.read();
    }

    @Override
    public Optional<String> compareAndSwap(String stamp, byte[] bytes) {
        cluster();
        boolean fails = control.failingWrites > 0;
        control.failingWrites -= fails ? 1 : 0;
        Optional<String> written =
                fails && world.time.chance(0.5) ? Optional.empty() : control.store.compareAndSwap(stamp, bytes);
        if (written.isPresent()) {
            control.history.add(bytes);
            Runnable hook = control.afterWrite;
            control.afterWrite = null;
            if (hook != null) {
                hook.run();
            }
        }
        if (fails) {
            throw new IllegalStateException("the write timed out");
        }
        return written;
    }

    @Override
    public boolean seemsChanged(String stamp) {
        return connected() && control.store.seemsChanged(stamp);
    }

    @Override
    public List<Instance> instances() {
        return world.cluster.instances();
    }

    @Override
    public boolean confirmsEnded(String instance, String host) {
        return world.cluster.confirmsEnded(instance, host);
    }

    @Override
    public List<HostView> hosts() {
        return world.cluster.hosts();
    }

    @Override
    public String start(FleetSpec.Pool pool, Placement placement) {
        return cluster().start(pool, placement);
    }

    @Override
    public void stop(String instance) {
        cluster().stop(instance);
    }

    @Override
    public void allowEviction(boolean allowed) {
        cluster().allowEviction(allowed);
    }

    @Override
    public void announce(Decision decision) {
        if (!process.dead()) {
            world.cluster.announce(decision);
        }
    }
}
