package dev.cachescale.operator.fleet;

import dev.cachescale.operator.fleet.FleetStatus.Condition;
import dev.cachescale.operator.plan.Words;
import dev.cachescale.protocol.Member;
import java.util.List;
import java.util.Optional;

/**
 * Describes a fleet to people and to kstatus. It is ready once it serves and has matched this generation of its spec,
 * and for as long as it then keeps its nodes and backups: rebalancing, autoscaling and drains do not change that.
 */
final class Reporter {
    private static final Condition NOT_STALLED = new Condition(false, "NoObstacle", "");
    private static final Condition SETTLED = new Condition(false, "Settled", "");

    private final Mover mover;
    private final Sizing sizing;
    private final Journal journal;

    Reporter(Mover mover, Sizing sizing, Journal journal) {
        this.mover = mover;
        this.sizing = sizing;
        this.journal = journal;
    }

    /** Whether every member has the stored table and its settings. */
    static boolean applied(Scene scene, FleetState state) {
        return state.table().members().stream().allMatch(member -> {
            Contact contact = scene.contacts().of(member.name());
            return contact != null
                    && scene.contacts().acknowledged(member.id()) == state.version()
                    && scene.settings(state, member.name()).equals(contact.settings());
        });
    }

    /** The status of a fleet that the loop cannot begin to run. */
    static FleetStatus blocked(FleetSpec spec, Cause cause) {
        int desired = spec.pools().stream().mapToInt(FleetSpec.Pool::nodes).sum();
        Condition not = condition(false, cause);
        return new FleetStatus(
                spec.generation(), not, not, condition(true, cause), 0, 0, desired, 0, null, 0, 0, 0, null);
    }

    static FleetStatus stalled(FleetStatus last, Optional<Cause> trouble) {
        return trouble.map(cause -> new FleetStatus(
                        last.observedGeneration(),
                        last.ready(),
                        condition(false, cause),
                        condition(true, cause),
                        last.nodes(),
                        last.readyNodes(),
                        last.desiredNodes(),
                        last.mainNodes(),
                        last.recommendedNodes(),
                        last.routingVersion(),
                        last.movesDone(),
                        last.movesPlanned(),
                        last.lastDecision()))
                .orElse(last);
    }

    FleetStatus status(Scene scene, FleetState state, Lineup lineup, Optional<Cause> trouble) {
        FleetSpec spec = scene.spec();
        List<Member> ready = state.table().members().stream()
                .filter(member -> member.state() == Member.State.ACTIVE && scene.serves(member))
                .toList();
        Optional<Cause> unready = unready(scene, state, lineup)
                .map(cause -> trouble.orElse(spec.paused() ? new Cause("Paused", cause.message()) : cause));
        int open = state.table().moves().size();
        return new FleetStatus(
                spec.generation(),
                unready.map(cause -> condition(false, cause))
                        .orElse(new Condition(true, "Serving", "the fleet serves and matches its spec")),
                unready.map(cause -> condition(trouble.isEmpty() && !spec.paused(), cause))
                        .orElse(spec.paused() ? new Condition(false, "Paused", "spec.paused is true") : SETTLED),
                trouble.map(cause -> condition(true, cause)).orElse(NOT_STALLED),
                scene.instances().size(),
                ready.size(),
                spec.pools().stream().mapToInt(state.progress()::wanted).sum(),
                (int) ready.stream()
                        .filter(member -> scene.poolName(member.name()).equals(FleetSpec.Pool.MAIN))
                        .count(),
                sizing.recommended(state.progress(), spec),
                state.version(),
                mover.done(open),
                mover.planned(open),
                journal.last());
    }

    private Optional<Cause> unready(Scene scene, FleetState state, Lineup lineup) {
        if (state.table().routes().isEmpty()) {
            return Optional.of(new Cause("Forming", "waiting for the first nodes"));
        }
        for (Member member : state.table().members()) {
            if (member.state() == Member.State.FENCED) {
                return Optional.of(new Cause("Recovering", member.name() + " is fenced"));
            }
            if (!scene.serves(member)
                    && state.table().routes().stream()
                            .anyMatch(route -> route.owner().equals(member.id()))) {
                return Optional.of(new Cause("Recovering", member.name() + " does not serve its partitions"));
            }
        }
        boolean backedUp = BackupKeeper.complete(scene.spec(), state);
        if (state.progress().generation() == scene.spec().generation() && lineup.whole() && backedUp) {
            return Optional.empty();
        }
        if (lineup.work().isPresent()) {
            return lineup.work();
        }
        if (mover.running() || !state.table().moves().isEmpty()) {
            return Optional.of(new Cause("Moving", "moving " + Words.count(mover.planned(0), "partition")));
        }
        return Optional.of(
                backedUp && state.table().stable()
                        ? new Cause("Applying", "waiting for the nodes to apply the spec")
                        : new Cause("Backups", "building or dropping backups"));
    }

    private static Condition condition(boolean holds, Cause cause) {
        return new Condition(holds, cause.reason(), cause.message());
    }
}
