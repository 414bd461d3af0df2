package dev.cachescale.operator.fleet.placement;

import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Transfer;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What each member last reported of its transfers, which are moves and backups, and when each last made progress. */
final class TransferProgress {
    static final long DEADLINE = 30 * Nanos.SECOND;

    private record Key(int partition, long id) {}

    private record Observation(Transfer transfer, long changedAt) {}

    /**
     * One node's latest report.
     *
     * @param progressedAt when this node last sent data to each receiver, by the receiver's id
     */
    private record NodeProgress(long reportClock, Map<Key, Observation> transfers, Map<String, Long> progressedAt) {}

    private final Map<String, NodeProgress> byNode = new HashMap<>();

    void read(ObservedState observed, StateBuilder builder) {
        byNode.keySet().removeIf(id -> !builder.isMember(id));
        for (Member member : builder.members()) {
            NodeReport report = observed.sessions().report(member.id());
            NodeProgress last = byNode.get(member.id());
            if (report != null && (last == null || last.reportClock() != report.clockNanos())) {
                byNode.put(member.id(), next(last, report, builder, observed.now()));
            }
        }
    }

    @Nullable
    Transfer of(String node, int partition, long id) {
        NodeProgress reported = byNode.get(node);
        Observation observation = reported == null || reported.transfers().isEmpty()
                ? null
                : reported.transfers().get(new Key(partition, id));
        return observation == null ? null : observation.transfer();
    }

    /**
     * Whether a transfer has made no progress within the deadline. A sender copies one partition after another to each
     * receiver, so a transfer that has not begun is stalled only if nothing at all flows between the two. Its state
     * cannot tell: a 0.1.0 node reports up to seven waiting transfers as copying.
     */
    boolean stalled(String sender, String receiver, int partition, long id, long now) {
        NodeProgress reported = byNode.get(sender);
        Observation observation = reported == null ? null : reported.transfers().get(new Key(partition, id));
        if (reported == null || observation == null) {
            return false;
        }
        Transfer transfer = observation.transfer();
        boolean begun = transfer.bytes() > 0 || transfer.state() == Transfer.State.SEALED;
        long progressedAt = begun ? Nanos.LONG_AGO : reported.progressedAt().getOrDefault(receiver, Nanos.LONG_AGO);
        return now - Math.max(observation.changedAt(), progressedAt) >= DEADLINE;
    }

    /** The error that either end reports, after a colon so that it can end a message; empty if there is none. */
    String error(int partition, long id, String sender, String receiver) {
        for (String node : new String[] {receiver, sender}) {
            Transfer transfer = of(node, partition, id);
            if (transfer != null && !transfer.error().isEmpty()) {
                return ": " + transfer.error();
            }
        }
        return "";
    }

    private static NodeProgress next(@Nullable NodeProgress last, NodeReport report, StateBuilder builder, long now) {
        Map<Key, Observation> transfers = new HashMap<>();
        Map<String, Long> progressedAt = last == null ? new HashMap<>() : last.progressedAt();
        progressedAt.keySet().removeIf(id -> !builder.isMember(id));
        for (Transfer transfer : report.transfers()) {
            Key key = new Key(transfer.partition(), transfer.id());
            Observation before = last == null ? null : last.transfers().get(key);
            boolean progressed = progressed(before == null ? null : before.transfer(), transfer);
            long changedAt = !progressed && before != null && before.transfer().state() == transfer.state()
                    ? before.changedAt()
                    : now;
            transfers.put(key, new Observation(transfer, changedAt));
            if (progressed) {
                receiverOf(transfer, builder).ifPresent(receiver -> progressedAt.put(receiver, now));
            }
        }
        return new NodeProgress(report.clockNanos(), transfers, progressedAt);
    }

    private static boolean progressed(@Nullable Transfer before, Transfer transfer) {
        return transfer.paused() || transfer.bytes() > (before == null ? 0 : before.bytes());
    }

    /** Empty if the table no longer lists the transfer. */
    private static Optional<String> receiverOf(Transfer transfer, StateBuilder builder) {
        if (transfer.partition() < 0 || transfer.partition() >= builder.partitions()) {
            return Optional.empty();
        }
        Move move = builder.moveOf(transfer.partition());
        if (move != null && move.epoch() == transfer.id()) {
            return Optional.of(move.target());
        }
        return builder.route(transfer.partition()).backups().stream()
                .filter(backup -> backup.id() == transfer.id())
                .map(Backup::node)
                .findFirst();
    }
}
