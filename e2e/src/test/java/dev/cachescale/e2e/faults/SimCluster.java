package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.node.shard.Node;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.protocol.Endpoint;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Pods on hosts, as Kubernetes runs them. What the operator sees lags, a host that is cut off from the control plane
 * neither reports nor obeys, and an address is used again as soon as it is free.
 */
final class SimCluster implements Platform {
    static final List<String> HOSTS =
            IntStream.range(0, 9).mapToObj(i -> "host-" + i).toList();

    /** Pods of these revisions cannot be placed, end at once, or are refused by the API server. */
    static final String UNSCHEDULABLE = "unschedulable";

    static final String CRASHING = "crashing";
    static final String FORBIDDEN = "forbidden";

    private static final long GRACE = 120 * SECOND;

    static final class Pod {
        String name;
        FleetSpec.Pool pool;
        String host;
        String address;
        Endpoint endpoint;
        SimNode node;
        long startAt;
        long killAt = Long.MAX_VALUE;
        boolean deleting;
        boolean listed = true;
        boolean ended;
        Instance reported;
    }

    final List<Decision> decisions = new ArrayList<>();
    final Set<String> cordoned = new HashSet<>();
    /** How much longer than usual a new pod takes to start. */
    long startDelay;

    /** Whether a container that ends is started again in its pod. */
    boolean restarts;

    boolean evictionAllowed;
    int writes;
    int mostPods;

    private final World world;
    private final Timeline time;

    private final long lag;
    private final List<Pod> pods = new ArrayList<>();
    private final Map<String, Pod> byAddress = new HashMap<>();
    private final Set<String> confirmed = new HashSet<>();
    private List<Instance> latest = List.of();
    private List<Instance> seen = List.of();
    private int started;

    SimCluster(World world) {
        this.world = world;
        this.time = world.time;
        restarts = time.chance(0.5);
        lag = time.oneOf(List.of(MILLI, 50 * MILLI, 800 * MILLI));
        time.every(100 * MILLI, this::tick);
    }

    static String siteOf(String host) {
        return "site-" + HOSTS.indexOf(host) % 3;
    }

    /** The pods that exist, with those that were deleted by force and still run. */
    List<Pod> pods() {
        return pods;
    }

    List<SimNode> nodes() {
        List<SimNode> nodes = new ArrayList<>();
        for (Pod pod : pods) {
            if (pod.node != null && !pod.node.process.dead()) {
                nodes.add(pod.node);
            }
        }
        return nodes;
    }

    SimNode at(Endpoint endpoint) {
        Pod pod = byAddress.get(endpoint.address());
        return pod == null || pod.node == null || pod.node.process.dead() ? null : pod.node;
    }

    void deleteByForce(Pod pod, long runsOnFor) {
        pod.deleting = true;
        pod.listed = false;
        pod.killAt = time.now() + runsOnFor;
    }

    @Override
    public List<Instance> instances() {
        return seen;
    }

    @Override
    public boolean confirmsEnded(String instance, String host) {
        return confirmed.contains(instance);
    }

    @Override
    public List<HostView> hosts() {
        return HOSTS.stream()
                .map(host -> new HostView(
                        host,
                        world.spec().sites().isEmpty() ? "" : siteOf(host),
                        8,
                        0,
                        new HostView.Requests(1L << 34, 8 - 0.1 * podsOn(host)),
                        cordoned.contains(host) ? Set.of() : Set.of(FleetSpec.Pool.MAIN)))
                .toList();
    }

    @Override
    public String start(FleetSpec.Pool pool, Placement placement) {
        if (Spec.image(pool).equals(FORBIDDEN)) {
            throw new IllegalStateException("exceeded quota");
        }
        writes++;
        Pod pod = new Pod();
        pod.name = "pod-" + ++started;
        pod.pool = pool;
        pod.host = HOSTS.stream()
                .filter(host -> placement.site().isEmpty() || siteOf(host).equals(placement.site()))
                .min(Comparator.<String, Boolean>comparing(cordoned::contains)
                        .thenComparing(host -> !host.equals(placement.host()))
                        .thenComparing(this::podsOn))
                .orElseThrow();
        pod.startAt = time.now() + startDelay + time.between(200 * MILLI, 1500 * MILLI);
        pods.add(pod);
        mostPods = Math.max(mostPods, pods.size());
        report(pod);
        return pod.name;
    }

    @Override
    public void stop(String instance) {
        writes++;
        for (Pod pod : pods) {
            if (pod.name.equals(instance) && !pod.deleting) {
                pod.deleting = true;
                pod.killAt = time.now() + GRACE;
            }
        }
    }

    @Override
    public void allowEviction(boolean allowed) {
        writes++;
        evictionAllowed = allowed;
    }

    @Override
    public void announce(Decision decision) {
        writes++;
        decisions.add(decision);
        time.log("    " + decision.reason() + ": " + decision.message());
    }

    private int podsOn(String host) {
        return (int) pods.stream().filter(pod -> pod.host.equals(host)).count();
    }

    private void tick() {
        List<Instance> now = new ArrayList<>();
        for (Pod pod : List.copyOf(pods)) {
            boolean connected = world.net.connects(pod.host, SimNetwork.CONTROL_PLANE);
            runKubelet(pod, connected);
            if (connected && pod.deleting && pod.node == null) {
                remove(pod);
            } else if (pod.listed) {
                if (connected || pod.deleting != pod.reported.deleting()) {
                    report(pod);
                }
                now.add(pod.reported);
            }
        }
        if (!now.equals(latest)) {
            latest = now;
            time.after(lag, () -> {
                seen = now;
                world.operators.forEach(SimOperator::wake);
            });
        }
    }

    /** What the kubelet does. */
    private void runKubelet(Pod pod, boolean connected) {
        SimNode node = pod.node;
        if (node != null) {
            if (pod.deleting && connected && node.process.running()) {
                node.node.stop();
            }
            if ((connected && time.now() >= pod.killAt)
                    || (node.process.running() && node.node.nextAction() != Node.NextAction.RUN)) {
                node.kill();
            }
            if (node.process.dead()) {
                time.log("  " + node.process.name + " has ended");
                pod.node = null;
                pod.ended = !restarts;
                pod.startAt = time.now() + time.between(300 * MILLI, 2 * SECOND);
            }
        } else if (!pod.deleting && !pod.ended && time.now() >= pod.startAt) {
            pod.ended = Spec.image(pod.pool).equals(CRASHING);
            if (!pod.ended && !Spec.image(pod.pool).equals(UNSCHEDULABLE)) {
                boot(pod);
            }
        }
        if (pod.ended) {
            byAddress.remove(pod.address, pod);
        }
    }

    private void boot(Pod pod) {
        for (int last = 1; pod.address == null; last++) {
            if (byAddress.putIfAbsent("10.0.0." + last, pod) == null) {
                pod.address = "10.0.0." + last;
                pod.endpoint = Endpoint.standard(pod.address, false);
            }
        }
        var capacity = pod.pool.capacity();
        pod.node = new SimNode(
                world, pod.name, pod.host, capacity.memory(), (int) capacity.cpu(), Spec.formatLevel(pod.pool));
        time.log("  " + pod.node.process.name + " runs on " + pod.host);
    }

    private void remove(Pod pod) {
        pods.remove(pod);
        byAddress.remove(pod.address, pod);
        time.after(lag + (pod.listed ? 0 : 10 * SECOND), () -> confirmed.add(pod.name));
    }

    private void report(Pod pod) {
        String revision = pod.pool.revision();
        Instance now = new Instance(
                pod.name,
                pod.pool.name(),
                revision,
                pod.endpoint,
                pod.host,
                siteOf(pod.host),
                pod.deleting,
                cordoned.contains(pod.host),
                pod.ended,
                Spec.image(pod.pool).equals(UNSCHEDULABLE) ? "no host has room" : pod.ended ? "exit code 1" : "");
        pod.reported = now.equals(pod.reported) ? pod.reported : now;
    }
}
