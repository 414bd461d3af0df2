package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.feature.tracking.Message.Kind;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.runtime.Scheduler;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The prefixes of one shard's {@code BCAST} clients. Every owner has them, so a move changes nothing. As in Redis, the
 * keys of one prefix that change in one iteration of the loop make one message.
 */
final class TrackedPrefixes extends DeferredTask {
    private static final int BATCH_BYTES = 128 << 10;

    /** @param noLoopWriter the one client that is not to hear of it */
    private record Change(
            String key, Channel owner, @Nullable TrackingClient noLoopWriter) {}

    private final Scheduler scheduler;
    private final Registrations registrations;
    private final Limits limits;
    private final PrefixTable<TrackingClient> prefixes = new PrefixTable<>();
    private final Set<TrackingClient> clients = new LinkedHashSet<>();
    private final Map<String, Set<Change>> batches = new LinkedHashMap<>();
    private long batchedBytes;

    /** The clients that are to flush their caches at the end of this iteration. */
    private final Set<TrackingClient> flushing = new LinkedHashSet<>();

    TrackedPrefixes(Scheduler scheduler, Registrations registrations, Limits limits) {
        this.scheduler = scheduler;
        this.registrations = registrations;
        this.limits = limits;
    }

    PrefixTable<TrackingClient> table() {
        return prefixes;
    }

    void requireRoom(Collection<String> more) {
        if (prefixes.bytes() + more.stream().mapToLong(PrefixTable::bytesOf).sum() > limits.prefixBytes()) {
            throw new CommandException(
                    "OOM this node has no room for more tracking prefixes;" + " use fewer, or connect to another node");
        }
    }

    /** Adds a client's prefixes. Owners that did not have one get it, and are asked to confirm. */
    void add(TrackingClient client, Collection<String> more) {
        boolean sent = false;
        for (String prefix : more) {
            sent |= tellOwners(Kind.ADD_PREFIX, prefix, client);
            prefixes.add(prefix, client);
            clients.add(client);
        }
        if (sent) {
            registrations.beginRound();
        }
    }

    void remove(TrackingClient client, Collection<String> all) {
        clients.remove(client);
        for (String prefix : all) {
            prefixes.remove(prefix, client);
            tellOwners(Kind.REMOVE_PREFIX, prefix, client);
        }
    }

    /** Gives the prefixes to an owner that has none. */
    void sendTo(Channel owner) {
        prefixes.prefixes().stream()
                .filter(prefix -> isWanted(prefix, owner.sameNode()))
                .forEach(prefix -> owner.send(Message.ofKey(Kind.ADD_PREFIX, 0, 0, prefix)));
    }

    void changed(Channel owner, String key, @Nullable TrackingClient noLoopWriter) {
        Change change = new Change(key, owner, noLoopWriter);
        prefixes.forEachMatch(key, (prefix, unused) -> {
            if (batches.computeIfAbsent(prefix, first -> new LinkedHashSet<>()).add(change)) {
                batchedBytes += Limits.queuedBytes(key);
            }
        });
        if (batchedBytes > BATCH_BYTES) {
            run();
        } else {
            scheduler.defer(this);
        }
    }

    /** Has the clients that hear of an owner's keys flush their caches. */
    void missed(Channel owner) {
        flush(client -> client.hearsOf(owner.sameNode()));
    }

    /** A partition has left an owner. Clients that hear only of this node's keys will hear no more of it. */
    void moved(Channel owner) {
        flush(client -> owner.sameNode() && !client.hearsOf(false));
    }

    /** Sends the batches. */
    @Override
    protected void run() {
        batches.forEach((prefix, changes) -> prefixes.trackersOf(prefix).forEach(client -> send(changes, client)));
        batches.clear();
        batchedBytes = 0;
        flushing.forEach(client -> client.invalidate(Invalidation.ALL));
        flushing.clear();
    }

    private void flush(Predicate<TrackingClient> which) {
        clients.stream().filter(which).forEach(flushing::add);
        if (!flushing.isEmpty()) {
            scheduler.defer(this);
        }
    }

    private static void send(Set<Change> changes, TrackingClient client) {
        List<String> keys = changes.stream()
                .filter(change -> client.hearsOf(change.owner.sameNode()) && !client.equals(change.noLoopWriter))
                .map(Change::key)
                .distinct()
                .toList();
        if (!keys.isEmpty()) {
            client.invalidate(new Invalidation(keys));
        }
    }

    /** Tells the owners from which only this client, which is not in the table now, wants the prefix. */
    private boolean tellOwners(Kind kind, String prefix, TrackingClient client) {
        boolean here = !isWanted(prefix, true);
        boolean elsewhere = client.hearsOf(false) && !isWanted(prefix, false);
        if (here || elsewhere) {
            registrations.sendToAll(owner -> owner.sameNode() ? here : elsewhere, Message.ofKey(kind, 0, 0, prefix));
        }
        return here || elsewhere;
    }

    private boolean isWanted(String prefix, boolean fromThisNode) {
        return prefixes.trackersOf(prefix).stream().anyMatch(client -> client.hearsOf(fromThisNode));
    }
}
