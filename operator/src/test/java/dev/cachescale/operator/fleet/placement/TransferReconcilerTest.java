package dev.cachescale.operator.fleet.placement;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.cachescale.operator.fleet.FakeFleet;
import dev.cachescale.operator.fleet.FleetLoop;
import dev.cachescale.operator.fleet.Specs;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.port.Leadership;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.MemoryTableStore;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Sync;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntToLongFunction;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Nodes of release 0.1.0 report every open stream as copying, whether or not its turn has come. */
class TransferReconcilerTest {
    private static final ObjectMapper JSON = new ObjectMapper();

    private final FakeFleet fleet = new FakeFleet();
    private final FleetLoop loop =
            new FleetLoop("uid", new LoopPorts(fleet, new MemoryTableStore(), this::sync, Leadership.ALWAYS, fleet));
    /** What a source has copied of its first, second and later move. */
    private IntToLongFunction copied = move -> 0;

    @BeforeEach
    void formAFleet() {
        run(2, 10);
        assertThat(loop.status().orElseThrow().ready().holds()).isTrue();
    }

    @Test
    void movesThatWaitBehindOneThatFlowsStayOpen() {
        copied = move -> move == 0 ? fleet.nanos() : 0;
        run(3, 10);
        List<Move> open = fleet.table().moves();
        run(3, 90);
        assertThat(fleet.table().moves()).hasSizeGreaterThan(4).isEqualTo(open);
        assertThat(loop.status().orElseThrow().stalled().holds()).isFalse();
    }

    @Test
    void allMovesAreWithdrawnWhenNothingFlows() {
        run(3, 45);
        assertThat(fleet.table().moves()).isNotEmpty().allMatch(Move::withdrawn);
        assertThat(loop.status().orElseThrow().stalled().reason()).isEqualTo("MoveStalled");
    }

    @Test
    void aMoveThatStopsHalfwayIsWithdrawnAlthoughAnotherFlows() {
        copied = move -> move == 0 ? 1000 : move == 1 ? fleet.nanos() : 0;
        run(3, 45);
        assertThat(fleet.table().moves()).filteredOn(Move::withdrawn).hasSize(2);
        assertThat(loop.status().orElseThrow().stalled().reason()).isEqualTo("MoveStalled");
    }

    private void run(int nodes, int seconds) {
        for (long end = fleet.nanos() + seconds * Nanos.SECOND; fleet.nanos() < end; ) {
            fleet.pass(loop.step(Specs.of(nodes, 32)).toNanos());
        }
    }

    private CompletableFuture<NodeReport> sync(Endpoint endpoint, Sync sync) {
        return fleet.sync(endpoint, sync).thenApply(this::withUnfinishedMoves);
    }

    private NodeReport withUnfinishedMoves(NodeReport report) {
        if (fleet.table().moves().isEmpty()) {
            return report;
        }
        ObjectNode json = JSON.valueToTree(report);
        ArrayNode transfers = json.putArray("transfers");
        for (Move move : fleet.table().moves()) {
            if (move.source().equals(report.nodeId())) {
                long bytes = copied.applyAsLong(transfers.size());
                transfers
                        .addObject()
                        .put("partition", move.partition())
                        .put("id", move.epoch())
                        .put("state", "COPYING")
                        .put("bytes", bytes)
                        .put("error", "");
            }
        }
        return JSON.convertValue(json, NodeReport.class);
    }
}
