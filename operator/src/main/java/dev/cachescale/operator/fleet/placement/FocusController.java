package dev.cachescale.operator.fleet.placement;

import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.plan.spatial.FocusPlanner;
import dev.cachescale.operator.plan.spatial.FocusPolicy;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.spatial.SpatialOrder;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Runs the {@link FocusPlanner} for the spatial cache. Foci travel with the heartbeats, and none of them is stored. */
public final class FocusController {
    private final EventRecorder events;
    private FocusPlanner planner = new FocusPlanner();
    private boolean failing;

    public FocusController(EventRecorder events) {
        this.events = events;
    }

    public void record(NodeReport report, FleetSpec spec) {
        if (report.spatial() != null && spec.spatial() != null) {
            planner.record(report.nodeId(), report.spatial());
        }
    }

    /**
     * Moves the foci. Every node that answers must have reported first, so that a new leader finds the foci in place.
     */
    public void step(ObservedState observed, RoutingTable table) {
        FocusPolicy policy = observed.spec().spatial();
        if (policy == null) {
            planner = planner.foci().all().isEmpty() ? planner : new FocusPlanner();
            return;
        }
        List<String> serving = table.members().stream()
                .filter(member -> member.state() == Member.State.ACTIVE || member.state() == Member.State.LEAVING)
                .map(Member::id)
                .toList();
        planner.step(policy, serving, observed.now());
        Optional<String> problem = planner.problem();
        if (problem.isPresent() && !failing) {
            events.warn("SpatialSourceFailed", "only cached boxes are served: " + problem.get());
        } else if (problem.isEmpty() && failing) {
            events.info("SpatialSourceRestored", "every node can read the database again");
        }
        failing = problem.isPresent();
    }

    public @Nullable SpatialOrder order(NodeReport last) {
        return last.spatial() == null ? null : planner.order(last.nodeId(), last.spatial());
    }

    public List<FleetOverview.Focus> foci(RoutingTable table) {
        return planner.foci().all().stream()
                .map(focus -> new FleetOverview.Focus(
                        table.member(focus.node()).map(Member::name).orElse(""),
                        focus.at().x(),
                        focus.at().y(),
                        focus.neighbours()))
                .toList();
    }
}
