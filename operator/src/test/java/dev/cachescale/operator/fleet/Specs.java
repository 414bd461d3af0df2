package dev.cachescale.operator.fleet;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.balance.BalancePolicy;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.protocol.NodeSettings;
import java.time.Duration;
import java.util.List;

public final class Specs {
    private Specs() {}

    /** A spec with backups, whose generation equals its number of nodes. */
    public static FleetSpec of(int nodes, int partitions) {
        Capacity capacity = new Capacity(1L << 30, 125_000_000, 1);
        var settings = NodeSettings.DEFAULTS.withBackups(1);
        var pool = new FleetSpec.Pool(
                "", nodes, capacity, new HostView.Requests(0, 0), settings, "first", new FixedTemplate());
        var rebalance = new BalancePolicy(BalancePolicy.Strategy.HOTSPOT, 10);
        return new FleetSpec(
                nodes,
                partitions,
                List.of(pool),
                rebalance,
                Duration.ofSeconds(30),
                null,
                false,
                List.of(),
                false,
                false,
                null);
    }

    private record FixedTemplate() implements FleetSpec.Template {
        @Override
        public long memory() {
            return 1L << 30;
        }

        @Override
        public FleetSpec.Pool withMemory(long memory) {
            throw new AssertionError("these fleets never change their capacity");
        }
    }
}
