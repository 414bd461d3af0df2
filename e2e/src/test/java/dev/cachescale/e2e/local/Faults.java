package dev.cachescale.e2e.local;

import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.Leases;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.Transfer;
import dev.cachescale.tools.harness.TestFleet;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The single faults that a fleet must survive, by name. It prints how long each kind kept a partition from serving. */
final class Faults implements AutoCloseable {
    private final CheckedFleet checked;
    private final TestFleet fleet;
    private final Namespaces network;
    private final Map<String, Runnable> all = new LinkedHashMap<>();
    private final Map<String, List<Long>> outageMillis = new TreeMap<>();

    Faults(CheckedFleet checked, Namespaces network) {
        this.checked = checked;
        this.fleet = checked.fleet;
        this.network = network;
        all.put("kill an owner", this::killOwner);
        if (fleet.local().spec().main().settings().backups() > 0) {
            all.put("kill a backup", this::killBackup);
        }
        all.put("kill the operator", this::killOperator);
        for (boolean source : new boolean[] {true, false}) {
            String kill = source ? "kill the source: " : "kill the target: ";
            all.put(kill + "stored", () -> killAt(MoveBreakpoint.Step.STORED, source));
            all.put(kill + "copying", () -> killAt(MoveBreakpoint.Step.COPYING, source));
            all.put(kill + "sealed", () -> killWhenSealed(source));
            all.put(kill + "accepted", () -> killAt(MoveBreakpoint.Step.ACCEPTED, source));
        }
        all.put("freeze", this::freeze);
        all.put("split both ways", () -> split("split both ways", true, true));
        all.put("split incoming", () -> split("split incoming", true, false));
        all.put("split outgoing", () -> split("split outgoing", false, true));
        all.put("split from peers alone", this::splitFromPeers);
    }

    List<String> names() {
        return List.copyOf(all.keySet());
    }

    void run(String name) {
        checked.trial(name, all.get(name));
    }

    private void killOwner() {
        String key = checked.anyKey();
        NodeProcess owner = fleet.ownerOf(key);
        record("kill an owner", checked.outage(key, owner, owner::kill));
    }

    private void killBackup() {
        String key = checked.anyKey();
        Route route = fleet.table().routes().get(fleet.partitionOf(key));
        NodeProcess backup = fleet.node(route.backups().get(0).node());
        record("kill a backup", checked.outage(key, backup, backup::kill));
    }

    private void killOperator() {
        fleet.killOperator();
        checked.resize();
        try (OperatorProcess operator = new OperatorProcess(fleet.local())) {
            fleet.await("a move is open", () -> !fleet.table().moves().isEmpty());
        }
        fleet.startOperator();
    }

    private void killAt(MoveBreakpoint.Step step, boolean source) {
        MoveBreakpoint breakpoint = checked.runUntil(step);
        Move move = breakpoint.reached().orElseThrow();
        fleet.node(source ? move.source() : move.target()).kill();
        breakpoint.release();
    }

    /**
     * A move stays sealed for only one round trip. To catch it there, source and target are frozen in turn, so that
     * each message waits, until the source has sent a seal that the target has not read.
     */
    private void killWhenSealed(boolean killSource) {
        MoveBreakpoint breakpoint = checked.runUntil(MoveBreakpoint.Step.STORED);
        Move move = breakpoint.reached().orElseThrow();
        NodeProcess source = fleet.node(move.source());
        NodeProcess target = fleet.node(move.target());
        fleet.freeze(target);
        breakpoint.release();
        fleet.await("the source has sent a seal", () -> {
            if (fleet.report(source)
                    .filter(report -> hasSealedFor(move.target(), report))
                    .isPresent()) {
                return true;
            }
            fleet.freeze(source);
            fleet.thaw(target);
            var unused = fleet.report(target);
            fleet.freeze(target);
            fleet.thaw(source);
            return false;
        });
        (killSource ? source : target).kill();
        if (killSource) {
            fleet.thaw(target);
        }
    }

    private static boolean hasSealedFor(String target, NodeReport report) {
        return MoveBreakpoint.moveIn(Transfer.State.SEALED, report, report.table())
                .filter(move -> move.target().equals(target))
                .isPresent();
    }

    private void freeze() {
        String key = checked.anyKey();
        NodeProcess owner = fleet.ownerOf(key);
        record("freeze", checked.outage(key, owner, () -> fleet.freeze(owner)));
        checked.awaitTraffic();
        fleet.thaw(owner);
    }

    private void split(String name, boolean incoming, boolean outgoing) {
        String key = checked.anyKey();
        NodeProcess owner = fleet.ownerOf(key);
        record(name, checked.outage(key, owner, () -> network.split(owner, incoming, outgoing, true)));
        checked.awaitTraffic();
        network.heal(owner);
    }

    /**
     * The operator still hears the node and renews its lease, so the node need not be fenced. The split lasts longer
     * than fencing would take.
     */
    private void splitFromPeers() {
        NodeProcess owner = fleet.ownerOf(checked.anyKey());
        network.split(owner, true, true, false);
        long end = System.nanoTime() + Leases.WAIT_OUT.multipliedBy(2).toNanos();
        fleet.await("the split has lasted", () -> System.nanoTime() - end > 0);
        network.heal(owner);
        fleet.await("every node serves every partition", checked::servesEverywhere);
    }

    private void record(String name, Duration outage) {
        outageMillis.computeIfAbsent(name, key -> new ArrayList<>()).add(outage.toMillis());
    }

    @Override
    public void close() {
        outageMillis.forEach((name, millis) -> System.out.println(
                name + ": serving again after " + millis.stream().sorted().toList() + " ms"));
    }
}
