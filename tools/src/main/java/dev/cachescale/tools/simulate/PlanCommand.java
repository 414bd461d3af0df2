package dev.cachescale.tools.simulate;

import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.operator.plan.backup.BackupPlan;
import dev.cachescale.operator.plan.backup.BackupPlanner;
import dev.cachescale.operator.plan.balance.BalancePlan;
import dev.cachescale.operator.plan.balance.BalancePolicy;
import dev.cachescale.operator.plan.balance.Balancer;
import dev.cachescale.operator.plan.balance.OwnerAssigner;
import dev.cachescale.operator.plan.balance.PlannedMove;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.Slots;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** Takes one simulated fleet through its life, and times each plan. */
@Command(
        name = "plan",
        showDefaultValues = true,
        description = "Times the balancer on a fleet under Zipf load that doubles, grows by one and shrinks.")
final class PlanCommand implements Runnable {
    private static final Capacity NODE = new Capacity(1L << 30, 125_000_000, 1);
    private static final BalancePolicy HOTSPOT = new BalancePolicy(BalancePolicy.Strategy.HOTSPOT, 10);
    private static final int KEYS = 1_000_000;
    private static final int BYTES_PER_OPERATION = 200;

    @Option(names = "--nodes", description = "The size after doubling.")
    private int nodes = 1000;

    @Option(names = "--partitions", description = "The number of partitions.")
    private int partitions = Slots.COUNT;

    @Option(names = "--zipf", description = "The exponent of key popularity; 0 is uniform.")
    private double zipf = 0.99;

    @Option(names = "--seed", description = "Decides which keys share a partition.")
    private long seed = 1;

    @Spec
    @SuppressWarnings("NullAway.Init")
    private CommandSpec spec;

    @Override
    public void run() {
        if (nodes < 2 || nodes > Slots.COUNT || partitions < 1 || partitions > Slots.COUNT || !(zipf >= 0)) {
            throw new IllegalArgumentException(
                    "--nodes must be 2 to 16384, --partitions 1 to 16384, and --zipf 0 or more");
        }
        print("%-22s %6s %6s %7s %13s %12s%n", "plan", "nodes", "moves", "ms", "traffic/best", "memory/mean");
        Snapshot fleet = plan("relieve hot spots", loaded(members(nodes / 2, nodes)));
        fleet = plan("double", fleet.withNodes(members(nodes, nodes)));
        fleet = plan("nothing has changed", fleet);
        fleet = plan("add one node", fleet.withNodes(members(nodes + 1, nodes + 1)));
        plan("remove a quarter", fleet.withNodes(members(nodes + 1, nodes - nodes / 4)));

        long start = System.nanoTime();
        BackupPlan backups = BackupPlanner.plan(
                new Snapshot(fleet.nodes(), fleet.partitions(), new Storage(true, true), fleet.window()), false);
        print(
                "%-22s %6d %6d %7d%n",
                "place all backups", nodes + 1, backups.add().size(), millisSince(start));
    }

    private Snapshot plan(String name, Snapshot fleet) {
        long start = System.nanoTime();
        BalancePlan plan = Balancer.plan(HOTSPOT, fleet);
        long millis = millisSince(start);

        List<PartitionView> after = new ArrayList<>(fleet.partitions());
        for (PlannedMove move : plan.moves()) {
            PartitionView partition = after.get(move.partition());
            after.set(move.partition(), partition.on(partition.route().after(move.open(1))));
        }
        long staying = fleet.nodes().stream().filter(NodeView::staying).count();
        var traffic = after.stream().mapToDouble(PartitionView::traffic).summaryStatistics();
        print(
                "%-22s %6d %6d %7d %13.2f %12.2f%n",
                name,
                staying,
                plan.moves().size(),
                millis,
                busiest(after, PartitionView::traffic) / Math.max(traffic.getMax(), traffic.getSum() / staying),
                busiest(after, PartitionView::bytes) * staying / fleet.storedBytes());
        return fleet.withPartitions(after);
    }

    /** Shared by weight, with memory and network both 40% used on average. */
    private Snapshot loaded(List<NodeView> members) {
        SplittableRandom random = new SplittableRandom(seed);
        double[] popularity = new double[partitions];
        int[] keys = new int[partitions];
        for (int rank = 1; rank <= KEYS; rank++) {
            int partition = random.nextInt(partitions);
            popularity[partition] += Math.pow(rank, -zipf);
            keys[partition]++;
        }
        double traffic = 0.4
                * NODE.network()
                * members.size()
                / Arrays.stream(popularity).sum();
        double keyBytes = 0.4 * NODE.memory() * members.size() / KEYS;
        List<String> owners = OwnerAssigner.initial(members, partitions);
        List<PartitionView> views = IntStream.range(0, partitions)
                .mapToObj(p -> new PartitionView(
                        new Route(owners.get(p), 0, List.of()),
                        Math.round(keys[p] * keyBytes),
                        popularity[p] * traffic,
                        popularity[p] * traffic / BYTES_PER_OPERATION))
                .toList();
        return new Snapshot(members, views, new Storage(false, true), Duration.ofSeconds(30));
    }

    private static List<NodeView> members(int count, int staying) {
        NodeLoad load = new NodeLoad(0.4 * NODE.network(), 0.3, false, null);
        return IntStream.range(0, count)
                .mapToObj(n -> new NodeView(
                        "node-" + n,
                        "node-" + n,
                        NodeView.MAIN_POOL,
                        NODE,
                        "host-" + n / 4,
                        "site-" + n / 4 % 3,
                        n < staying ? Role.STAYING : Role.LEAVING,
                        load))
                .toList();
    }

    private static double busiest(List<PartitionView> views, ToDoubleFunction<PartitionView> amount) {
        return views.stream()
                .collect(Collectors.groupingBy(view -> view.route().owner(), Collectors.summingDouble(amount)))
                .values()
                .stream()
                .reduce(0.0, Math::max);
    }

    private static long millisSince(long nanos) {
        return Duration.ofNanos(System.nanoTime() - nanos).toMillis();
    }

    private void print(String format, Object... values) {
        spec.commandLine().getOut().format(Locale.ROOT, format, values).flush();
    }
}
