package dev.cachescale.node.shard;

import dev.cachescale.node.lease.LeaseAnswer;
import dev.cachescale.node.lease.LeaseRenewal;
import dev.cachescale.node.lease.LeaseRequest;
import dev.cachescale.node.lease.Voters;
import dev.cachescale.node.partition.IndexedTable;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Quota;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.Versions;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A node's standing in its fleet: the term, table and settings that it has taken, and its votes for others' leases.
 *
 * <p>One lock covers them all, and no request takes it. It gives the order that fencing counts on: once a report names a
 * table, the node casts no vote and asks for no lease by an older one.
 */
final class Control {
    enum Standing {
        NEW,
        MEMBER,
        RETIRING,
        /** Removed after it retired. */
        RELEASED,
        /** Fenced, or removed while it might still have served. */
        EXPELLED
    }

    private static final long HEARD_NANOS = 3_000_000_000L;

    private final Shared shared;
    private final LeaseRenewal renewal;
    private final Map<String, Long> heardAt = new HashMap<>();
    private Standing standing = Standing.NEW;
    private long term;
    private boolean configured;
    private @Nullable Quota quota;
    private long syncedAt;

    Control(Shared shared, Voters voters) {
        this.shared = shared;
        this.renewal = new LeaseRenewal(
                shared.identity.clusterUid(), shared.id(), shared.lease, voters, shared.clock, this::leave);
        this.syncedAt = shared.clock.nanos();
    }

    /** Takes what a call of the operator brings, unless it is for another node or from a deposed leader. */
    synchronized void sync(Sync sync) {
        if (!addressed(sync.clusterUid(), sync.nodeId()) || sync.term() < term) {
            return;
        }
        long now = shared.clock.nanos();
        term = sync.term();
        syncedAt = now;
        if (sync.settings() != null) {
            configure(sync.settings());
        }
        // The quota comes before the table, which may promote backups. An operator of release 0.1.0 sends none.
        if (sync.quota() != null || sync.grant() != null) {
            quota = sync.quota();
            applyQuota();
        }
        if (sync.table() != null) {
            take(sync.table());
        }
        if (sync.grant() != null) {
            boolean held = shared.lease.held(now);
            shared.lease.extend(sync.grant().askedAt(), sync.grant().nanos(), now);
            if (!held) {
                onShards(Shard::leaseRenewed);
            }
        }
    }

    synchronized LeaseAnswer vote(LeaseRequest request) {
        LeaseAnswer.Verdict verdict = LeaseAnswer.Verdict.STRANGER;
        if (addressed(request.clusterUid(), request.to())) {
            heardAt.put(request.from(), shared.clock.nanos());
            if (!configured && request.settings() != null) {
                configure(request.settings());
            }
            if (request.table() != null && Versions.termOf(request.table().version()) >= term) {
                take(request.table());
            }
            // An asker with a newer table than ours would have seen any fence that we know of.
            Member asker = shared.table.members().get(request.from());
            boolean listed = asker != null && asker.state() != Member.State.FENCED;
            verdict = listed || request.tableVersion() > shared.table.version()
                    ? LeaseAnswer.Verdict.GRANTED
                    : LeaseAnswer.Verdict.EXPELLED;
        }
        return new LeaseAnswer(shared.id(), request.from(), request.askedAt(), shared.table.version(), verdict);
    }

    synchronized void tick() {
        long now = shared.clock.nanos();
        heardAt.values().removeIf(at -> now - at > HEARD_NANOS);
        if (standing == Standing.MEMBER || standing == Standing.RETIRING) {
            renewal.tick(shared.table(), shared.settings);
        }
    }

    synchronized Standing standing() {
        return standing;
    }

    synchronized long term() {
        return term;
    }

    synchronized List<String> heardFrom() {
        return heardAt.keySet().stream().sorted().toList();
    }

    synchronized long nanosSinceSync() {
        return shared.clock.nanos() - syncedAt;
    }

    boolean addressed(String clusterUid, String nodeId) {
        return clusterUid.equals(shared.identity.clusterUid()) && nodeId.equals(shared.id());
    }

    private void configure(NodeSettings settings) {
        configured = true;
        if (!settings.equals(shared.settings)) {
            shared.settings = settings;
            shared.bandwidth.limit(settings.enforceNetwork() ? settings.network() : 0);
            applyQuota();
            onShards(shard -> shard.configure(settings));
        }
    }

    private void applyQuota() {
        StoreBudget budget = shared.storeBudget;
        budget.quota(quota != null ? quota : Quota.of(budget.limit() / (1 + shared.settings.backups())));
    }

    private void take(RoutingTable table) {
        if (table.version() <= shared.table.version()) {
            return;
        }
        if (!configured) {
            throw new IllegalArgumentException("a table came before any settings");
        }
        if (table.routes().size() != shared.identity.partitions()) {
            throw new IllegalArgumentException("the table has " + table.routes().size()
                    + " partitions, and this node was started with " + shared.identity.partitions());
        }
        IndexedTable indexed = IndexedTable.of(table);
        term = Math.max(term, Versions.termOf(table.version()));
        Member self = indexed.members().get(shared.id());
        if (self == null || self.state() == Member.State.FENCED) {
            leave();
        } else if (self.state() == Member.State.RETIRING && standing.compareTo(Standing.RETIRING) < 0) {
            standing = Standing.RETIRING;
        } else if (standing == Standing.NEW) {
            standing = Standing.MEMBER;
        }
        shared.table = indexed;
        for (int partition = 0; partition < table.routes().size(); partition++) {
            Route route = table.routes().get(partition);
            shared.owners.learn(partition, route.owner(), route.epoch());
        }
        onShards(shard -> shard.follow(indexed));
    }

    private synchronized void leave() {
        shared.lease.revoke(shared.clock.nanos());
        if (standing.compareTo(Standing.RELEASED) < 0) {
            standing = standing == Standing.RETIRING ? Standing.RELEASED : Standing.EXPELLED;
        }
    }

    private void onShards(Consumer<Shard> task) {
        shared.shards.forEach(shard -> shard.turn().execute(() -> task.accept(shard)));
    }
}
