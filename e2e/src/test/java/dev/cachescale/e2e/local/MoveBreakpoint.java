package dev.cachescale.e2e.local;

import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.port.TableStore;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.Transfer;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * Cuts an operator off from everything at an exact step of a move. To the fleet that is a kill; a test may then kill a
 * node too while the step lasts, and then start another operator or let this one go on.
 */
final class MoveBreakpoint {
    enum Step {
        /** The table that lists the move is stored, and no node has it. */
        STORED,
        ONLY_SOURCE_TOLD,
        ONLY_TARGET_TOLD,
        COPYING,
        /** The target is the owner, and the operator does not know. */
        ACCEPTED,
        /** The table with the outcome is stored, and no node has it. */
        RECORDED
    }

    private final LoopPorts real;
    private final Step step;
    private final CompletableFuture<Move> reached = new CompletableFuture<>();
    private final CompletableFuture<Void> released = new CompletableFuture<>();
    private RoutingTable known;
    private Move halfToldMove;

    /** Only moves that a table newer than {@code known} opens or closes count. */
    MoveBreakpoint(LoopPorts real, RoutingTable known, Step step) {
        this.real = real;
        this.known = known;
        this.step = step;
    }

    LoopPorts ports() {
        return new LoopPorts(
                gated(Platform.class, real.platform()),
                gated(TableStore.class, real.store()),
                this::sync,
                real.leadership(),
                real.time());
    }

    /** The move that has reached the step, if one has. */
    Optional<Move> reached() {
        return Optional.ofNullable(reached.getNow(null));
    }

    /** Lets the operator go on. The calls that were held up fail. */
    void release() {
        released.complete(null);
    }

    private CompletableFuture<NodeReport> held() {
        return released.thenCompose(now -> CompletableFuture.failedFuture(new IOException("held up by the test")));
    }

    private <T> T gated(Class<T> port, T behind) {
        return port.cast(Proxy.newProxyInstance(port.getClassLoader(), new Class<?>[] {port}, (proxy, method, args) -> {
            if (reached.isDone()) {
                // Stopping the operator interrupts this wait.
                released.get();
            }
            try {
                return method.invoke(behind, args);
            } catch (InvocationTargetException e) {
                throw e.getCause();
            }
        }));
    }

    private synchronized CompletableFuture<NodeReport> sync(Endpoint endpoint, Sync sync) {
        if (released.isDone()) {
            return real.nodes().sync(endpoint, sync);
        }
        RoutingTable table = sync.table();
        if (table != null && table.version() > known.version()) {
            onTable(table);
        }
        if (reached.isDone()) {
            return held();
        }
        if (halfToldMove == null) {
            return real.nodes().sync(endpoint, sync).thenCompose(this::onReport);
        }
        Move move = halfToldMove;
        if (table != null && sync.nodeId().equals(step == Step.ONLY_SOURCE_TOLD ? move.source() : move.target())) {
            var unused = real.nodes().sync(endpoint, sync).thenRun(() -> reached.complete(move));
        }
        return held();
    }

    private void onTable(RoutingTable table) {
        Optional<Move> opened = table.moves().stream()
                .filter(move -> move.epoch() > known.version())
                .findFirst();
        switch (step) {
            case STORED -> opened.ifPresent(reached::complete);
            case ONLY_SOURCE_TOLD, ONLY_TARGET_TOLD ->
                halfToldMove = halfToldMove == null ? opened.orElse(null) : halfToldMove;
            case RECORDED ->
                known.moves().stream()
                        .filter(move -> table.routes().get(move.partition()).epoch() == move.epoch())
                        .findFirst()
                        .ifPresent(reached::complete);
            case COPYING, ACCEPTED -> {}
        }
        known = table;
    }

    private synchronized CompletableFuture<NodeReport> onReport(NodeReport report) {
        if (step == Step.COPYING || step == Step.ACCEPTED) {
            moveIn(Transfer.State.valueOf(step.name()), report, known).ifPresent(reached::complete);
        }
        return reached.isDone() ? held() : CompletableFuture.completedFuture(report);
    }

    /** A move of the table that the node reports in that state. */
    static Optional<Move> moveIn(Transfer.State state, NodeReport report, RoutingTable table) {
        return table.moves().stream()
                .filter(move -> report.transfers().stream()
                        .anyMatch(transfer -> transfer.partition() == move.partition()
                                && transfer.id() == move.epoch()
                                && transfer.state() == state))
                .findFirst();
    }
}
