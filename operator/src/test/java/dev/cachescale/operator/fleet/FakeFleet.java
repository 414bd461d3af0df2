package dev.cachescale.operator.fleet;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.port.NodeCalls;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.PartitionLoad;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.Transfer;
import dev.cachescale.protocol.Usage;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;

/** Nodes that hold no data, answer at once and finish every transfer, so that a test can afford a thousand. */
public final class FakeFleet implements Platform, NodeCalls, Time {
    private static final long PARTITION_BYTES = 8 << 20;

    private static final class Node {
        String id;
        Instance instance;
        long memory;
        long term;
        RoutingTable table = RoutingTable.NONE;
    }

    /** What a table says of each node, worked out once. */
    private record Index(
            Map<String, List<Integer>> owned, Map<String, List<Transfer>> transfers, List<String> retiring) {}

    private final SplittableRandom random = new SplittableRandom(1);
    private final Map<String, Node> byAddress = new LinkedHashMap<>();
    private RoutingTable newest = RoutingTable.NONE;
    private Index index = indexOf(newest);
    private long now;
    private int started;

    public void pass(long nanos) {
        now += nanos;
    }

    public RoutingTable table() {
        return newest;
    }

    @Override
    public long nanos() {
        return now;
    }

    @Override
    public Instant now() {
        return Instant.EPOCH.plusNanos(now);
    }

    @Override
    public CompletableFuture<NodeReport> sync(Endpoint endpoint, Sync sync) {
        Node node = byAddress.get(endpoint.address());
        if (node == null) {
            return new CompletableFuture<>();
        }
        if (sync.nodeId().equals(node.id)) {
            node.term = sync.term();
            node.table = sync.table() == null ? node.table : sync.table();
        }
        if (node.table.version() > newest.version()) {
            newest = node.table;
            index = indexOf(newest);
        }
        List<PartitionLoad> loads = new ArrayList<>();
        for (int p : sync.wantLoads() ? index.owned().getOrDefault(node.id, List.of()) : List.<Integer>of()) {
            long operations = now / 1_000_000 * (10 + p * 7919L % 11);
            loads.add(new PartitionLoad(
                    p, newest.routes().get(p).epoch(), PARTITION_BYTES, 1000, 100 * operations, operations));
        }
        return CompletableFuture.completedFuture(new NodeReport(
                sync.clusterUid(),
                node.id,
                node.instance.name(),
                node.term,
                node.table.version(),
                now,
                1,
                true,
                false,
                index.retiring().contains(node.id),
                List.of(),
                new Usage(0, node.memory, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, List.of(), 0, 0),
                index.transfers().getOrDefault(node.id, List.of()),
                loads,
                null,
                null,
                List.of(),
                null,
                false,
                FormatLevel.CURRENT,
                FormatLevel.BASE));
    }

    @Override
    public List<Instance> instances() {
        return byAddress.values().stream().map(node -> node.instance).toList();
    }

    @Override
    public boolean confirmsEnded(String instance, String host) {
        return true;
    }

    @Override
    public List<HostView> hosts() {
        return List.of();
    }

    @Override
    public String start(FleetSpec.Pool pool, Placement placement) {
        int n = started++;
        Node node = new Node();
        node.id = hex(20);
        node.memory = pool.capacity().memory();
        String address = "fd00:10:244:" + hex(2) + "::" + Integer.toHexString(n);
        node.instance = new Instance(
                "a-cache-with-a-rather-long-name-" + hex(4),
                pool.name(),
                pool.revision(),
                Endpoint.standard(address, true),
                "ip-10-0-" + n / 256 + "-" + n % 256 + ".eu-west-1.compute.internal",
                "eu-west-1" + (char) ('a' + n % 3),
                false,
                false,
                false,
                "");
        byAddress.put(address, node);
        return node.instance.name();
    }

    @Override
    public void stop(String instance) {
        byAddress.values().removeIf(node -> node.instance.name().equals(instance));
    }

    @Override
    public void allowEviction(boolean allowed) {}

    @Override
    public void announce(Decision decision) {}

    private String hex(int bytes) {
        byte[] chosen = new byte[bytes];
        random.nextBytes(chosen);
        return HexFormat.of().formatHex(chosen);
    }

    private static Index indexOf(RoutingTable table) {
        Map<String, List<Integer>> owned = new HashMap<>();
        Map<String, List<Transfer>> transfers = new HashMap<>();
        for (int p = 0; p < table.routes().size(); p++) {
            Route route = table.routes().get(p);
            owned.computeIfAbsent(route.owner(), id -> new ArrayList<>()).add(p);
            for (var backup : route.backups()) {
                if (!backup.inSync()) {
                    transfers
                            .computeIfAbsent(route.owner(), id -> new ArrayList<>())
                            .add(new Transfer(p, backup.id(), Transfer.State.CAUGHT_UP, 0, ""));
                }
            }
        }
        table.moves()
                .forEach(move -> transfers
                        .computeIfAbsent(move.target(), id -> new ArrayList<>())
                        .add(new Transfer(move.partition(), move.epoch(), Transfer.State.ACCEPTED, 0, "")));
        List<String> retiring = table.members().stream()
                .filter(member -> member.state() == Member.State.RETIRING)
                .map(Member::id)
                .toList();
        return new Index(owned, transfers, retiring);
    }
}
