package dev.cachescale.operator.fleet;

import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Transfer;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What each member last said of its transfers, and when each of them last got further. */
final class Accounts {
    static final long DEADLINE = 30 * Nanos.SECOND;

    private record Key(int partition, long id) {}

    private record Seen(Transfer transfer, long changedAt) {}

    /** @param flowedAt for each receiver, when data last went there from this node */
    private record Account(long reportClock, Map<Key, Seen> transfers, Map<String, Long> flowedAt) {}

    private final Map<String, Account> byNode = new HashMap<>();

    void read(Scene scene, Draft draft) {
        byNode.keySet().removeIf(id -> !draft.isMember(id));
        for (Member member : draft.members()) {
            NodeReport report = scene.contacts().report(member.id());
            Account last = byNode.get(member.id());
            if (report != null && (last == null || last.reportClock() != report.clockNanos())) {
                byNode.put(member.id(), next(last, report, draft, scene.now()));
            }
        }
    }

    @Nullable
    Transfer of(String node, int partition, long id) {
        Account account = byNode.get(node);
        Seen seen = account == null || account.transfers().isEmpty()
                ? null
                : account.transfers().get(new Key(partition, id));
        return seen == null ? null : seen.transfer();
    }

    /**
     * Whether a transfer has stood still past the deadline. A sender copies one partition after another to each
     * receiver, so one that has not begun is stalled only if nothing flows between the two. Its state does not tell: a
     * 0.1.0 node reports up to seven that wait their turn as copying.
     */
    boolean stalled(String sender, String receiver, int partition, long id, long now) {
        Account account = byNode.get(sender);
        Seen seen = account == null ? null : account.transfers().get(new Key(partition, id));
        if (account == null || seen == null) {
            return false;
        }
        Transfer transfer = seen.transfer();
        boolean begun = transfer.bytes() > 0 || transfer.state() == Transfer.State.SEALED;
        long flowedAt = begun ? Nanos.LONG_AGO : account.flowedAt().getOrDefault(receiver, Nanos.LONG_AGO);
        return now - Math.max(seen.changedAt(), flowedAt) >= DEADLINE;
    }

    /** What either end says went wrong, ready to end a sentence; empty if neither does. */
    String error(int partition, long id, String sender, String receiver) {
        for (String node : new String[] {receiver, sender}) {
            Transfer transfer = of(node, partition, id);
            if (transfer != null && !transfer.error().isEmpty()) {
                return ": " + transfer.error();
            }
        }
        return "";
    }

    private static Account next(@Nullable Account last, NodeReport report, Draft draft, long now) {
        Map<Key, Seen> transfers = new HashMap<>();
        Map<String, Long> flowedAt = last == null ? new HashMap<>() : last.flowedAt();
        flowedAt.keySet().removeIf(id -> !draft.isMember(id));
        for (Transfer transfer : report.transfers()) {
            Key key = new Key(transfer.partition(), transfer.id());
            Seen before = last == null ? null : last.transfers().get(key);
            boolean flowed = flowed(before == null ? null : before.transfer(), transfer);
            long changedAt = !flowed && before != null && before.transfer().state() == transfer.state()
                    ? before.changedAt()
                    : now;
            transfers.put(key, new Seen(transfer, changedAt));
            if (flowed) {
                receiverOf(transfer, draft).ifPresent(receiver -> flowedAt.put(receiver, now));
            }
        }
        return new Account(report.clockNanos(), transfers, flowedAt);
    }

    private static boolean flowed(@Nullable Transfer before, Transfer transfer) {
        return transfer.paused() || transfer.bytes() > (before == null ? 0 : before.bytes());
    }

    /** Empty if the table no longer lists the transfer. */
    private static Optional<String> receiverOf(Transfer transfer, Draft draft) {
        if (transfer.partition() < 0 || transfer.partition() >= draft.partitions()) {
            return Optional.empty();
        }
        Move move = draft.moveOf(transfer.partition());
        if (move != null && move.epoch() == transfer.id()) {
            return Optional.of(move.target());
        }
        return draft.route(transfer.partition()).backups().stream()
                .filter(backup -> backup.id() == transfer.id())
                .map(Backup::node)
                .findFirst();
    }
}
