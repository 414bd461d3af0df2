package dev.cachescale.operator.plan;

import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.backup.BackupPlan;
import dev.cachescale.operator.plan.balance.BalancePlan;
import dev.cachescale.operator.plan.balance.OwnerAssigner;
import dev.cachescale.operator.plan.balance.PlannedMove;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Route;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** A model fleet: tests add its nodes and load, and apply plans to it. */
public final class TestFleet {
    public static final long GI = 1L << 30;
    public static final Capacity SMALL = new Capacity(GI, 125_000_000, 1);
    public static final Capacity LARGE = new Capacity(4 * GI, 250_000_000, 2);
    public static final double BYTES_PER_OPERATION = 200;

    private final List<NodeView> nodes = new ArrayList<>();
    private final List<PartitionView> partitions = new ArrayList<>();
    private Storage storage = new Storage(false, true);
    private Duration window = Duration.ofSeconds(30);
    private long version;
    private int started;

    public static TestFleet of(int nodes, int partitions) {
        return new TestFleet().join(nodes, SMALL).assign(partitions);
    }

    public TestFleet join(int count, Capacity capacity) {
        IntStream.range(0, count).forEach(i -> join(capacity, "host" + started, ""));
        return this;
    }

    /** Nodes are called n0, n1 and so on. */
    public TestFleet join(Capacity capacity, String host, String site) {
        String id = "n" + started++;
        String pool = capacity.equals(SMALL) ? NodeView.MAIN_POOL : "extra";
        nodes.add(new NodeView(id, id, pool, capacity, host, site, Role.STAYING, NodeLoad.IDLE));
        return this;
    }

    public TestFleet assign(int count) {
        OwnerAssigner.initial(nodes, count)
                .forEach(owner -> partitions.add(new PartitionView(new Route(owner, 0, List.of()), 0, 0, 0)));
        return this;
    }

    public TestFleet storage(boolean backups, boolean evicts) {
        storage = new Storage(backups, evicts);
        return this;
    }

    public TestFleet window(Duration next) {
        window = next;
        return this;
    }

    public TestFleet change(String id, UnaryOperator<NodeView> change) {
        nodes.replaceAll(node -> node.id().equals(id) ? change.apply(node) : node);
        return this;
    }

    public TestFleet mark(String id, Role role) {
        return change(id, node -> node.as(role));
    }

    public TestFleet remove(String id) {
        nodes.removeIf(node -> node.id().equals(id));
        return this;
    }

    /** Removes a node whose partitions all have backups, and promotes those. */
    public TestFleet failOver(String id) {
        version++;
        for (int p = 0; p < partitions.size(); p++) {
            rebackup(p, backups -> backups.removeIf(backup -> backup.node().equals(id)));
            reroute(
                    p,
                    route -> route.owner().equals(id)
                            ? Route.promote(route.backups().get(0), version)
                            : route);
        }
        return remove(id);
    }

    public TestFleet measure(IntToDoubleFunction traffic, IntToDoubleFunction operations) {
        for (int p = 0; p < partitions.size(); p++) {
            PartitionView old = partitions.get(p);
            partitions.set(
                    p,
                    new PartitionView(old.route(), old.bytes(), traffic.applyAsDouble(p), operations.applyAsDouble(p)));
        }
        return this;
    }

    public TestFleet traffic(IntToDoubleFunction traffic) {
        double[] rates =
                IntStream.range(0, partitions.size()).mapToDouble(traffic).toArray();
        return measure(p -> rates[p], p -> rates[p] / BYTES_PER_OPERATION);
    }

    public TestFleet bytes(IntToDoubleFunction bytes) {
        for (int p = 0; p < partitions.size(); p++) {
            PartitionView old = partitions.get(p);
            partitions.set(
                    p, new PartitionView(old.route(), (long) bytes.applyAsDouble(p), old.traffic(), old.operations()));
        }
        return this;
    }

    /** Makes every node exactly this full. */
    public TestFleet fill(double share) {
        Map<String, Integer> index = snapshot().indexById();
        double[] counts = perNode(partition -> 1);
        return bytes(p -> {
            int owner = index.get(partitions.get(p).route().owner());
            return share * storage.room(nodes.get(owner).capacity()) / counts[owner];
        });
    }

    public TestFleet evicting() {
        nodes.replaceAll(node -> node.with(new NodeLoad(0, 0, true, null)));
        return this;
    }

    /** Hashes keys of Zipf popularity to the partitions. The long tail is even, so it is spread without hashing. */
    public TestFleet zipf(double exponent, int keys, double totalBytes, double totalTraffic, Random random) {
        int count = partitions.size();
        int head = Math.min(keys, 20_000);
        double[] weight = new double[count];
        for (int rank = 1; rank <= head; rank++) {
            weight[random.nextInt(count)] += Math.pow(rank, -exponent);
        }
        double tail = exponent == 1
                ? Math.log((double) keys / head)
                : (Math.pow(keys, 1 - exponent) - Math.pow(head, 1 - exponent)) / (1 - exponent);
        double sum = Arrays.stream(weight).sum() + tail;
        double spread = Math.min(0.3, Math.sqrt((double) count / keys));
        bytes(p -> totalBytes / count * Math.max(0, 1 + spread * random.nextGaussian()));
        return traffic(p -> totalTraffic * (weight[p] + tail / count) / sum);
    }

    public TestFleet apply(BalancePlan plan) {
        version++;
        for (PlannedMove move : plan.moves()) {
            reroute(move.partition(), route -> route.after(move.open(version)));
        }
        return this;
    }

    /** New backups are in sync at once, or stay unfinished. */
    public TestFleet apply(BackupPlan plan, boolean inSync) {
        version++;
        for (Assignment drop : plan.drop()) {
            rebackup(drop.partition(), backups -> backups.removeIf(b -> b.node().equals(drop.node())));
        }
        for (Assignment add : plan.add()) {
            rebackup(add.partition(), backups -> backups.add(new Backup(add.node(), version, inSync)));
        }
        return this;
    }

    private void rebackup(int partition, Consumer<List<Backup>> change) {
        reroute(partition, route -> {
            List<Backup> backups = new ArrayList<>(route.backups());
            change.accept(backups);
            return new Route(route.owner(), route.epoch(), backups);
        });
    }

    private void reroute(int partition, UnaryOperator<Route> change) {
        PartitionView old = partitions.get(partition);
        partitions.set(partition, old.on(change.apply(old.route())));
    }

    public Snapshot snapshot() {
        return new Snapshot(nodes, partitions, storage, window);
    }

    /** The sum over each node's own partitions. */
    public double[] perNode(ToDoubleFunction<PartitionView> amount) {
        Map<String, Integer> index = snapshot().indexById();
        double[] sums = new double[nodes.size()];
        partitions.forEach(partition -> sums[index.get(partition.route().owner())] += amount.applyAsDouble(partition));
        return sums;
    }

    public double[] counts() {
        return perNode(partition -> 1);
    }

    /** The highest node over the mean. */
    public double imbalance(ToDoubleFunction<PartitionView> amount) {
        var statistics = Arrays.stream(perNode(amount)).summaryStatistics();
        return statistics.getMax() / statistics.getAverage();
    }

    /** The busiest node's traffic over the best that any plan could reach: the mean, or the hottest partition. */
    public double trafficOverBest() {
        var statistics = Arrays.stream(perNode(PartitionView::traffic)).summaryStatistics();
        double hottest =
                partitions.stream().mapToDouble(PartitionView::traffic).max().orElseThrow();
        return statistics.getMax() / Math.max(statistics.getAverage(), hottest);
    }

    /** The ranges that CLUSTER SLOTS would list. */
    public long runs() {
        return IntStream.range(0, partitions.size())
                .filter(p -> p == 0
                        || !partitions
                                .get(p)
                                .route()
                                .owner()
                                .equals(partitions.get(p - 1).route().owner()))
                .count();
    }
}
