package dev.cachescale.node.shard;

import dev.cachescale.node.context.NodeContext;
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
 * A node's control plane: the term, table and settings that it has taken, and its votes for others' leases.
 *
 * <p>One lock covers them all, and no request takes it. It gives the order that fencing counts on: once a report names a
 * table, the node casts no vote and asks for no lease by an older one.
 */
final class NodeControl {
    enum Membership {
        NEW,
        MEMBER,
        RETIRING,
        /** Removed after it retired. */
        RELEASED,
        /** Fenced, or removed while it might still have served. */
        EXPELLED
    }

    private static final long HEARD_NANOS = 3_000_000_000L;

    private final NodeContext node;
    private final List<Shard> shards;
    private final LeaseRenewal renewal;
    private final Map<String, Long> heardAt = new HashMap<>();
    private Membership membership = Membership.NEW;
    private long term;
    private boolean configured;
    private @Nullable Quota quota;
    private long syncedAt;

    NodeControl(NodeContext node, List<Shard> shards, Voters voters) {
        this.shards = shards;
        this.node = node;
        this.renewal = new LeaseRenewal(
                node.identity().clusterUid(), node.id(), node.lease(), voters, node.clock(), this::leave);
        this.syncedAt = node.clock().nanos();
    }

    /** Takes what a call of the operator brings, unless it is for another node or from a deposed leader. */
    synchronized void sync(Sync sync) {
        if (!addressed(sync.clusterUid(), sync.nodeId()) || sync.term() < term) {
            return;
        }
        long now = node.clock().nanos();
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
            boolean held = node.lease().held(now);
            node.lease().extend(sync.grant().askedAt(), sync.grant().nanos(), now);
            if (!held) {
                onShards(Shard::leaseRenewed);
            }
        }
    }

    synchronized LeaseAnswer vote(LeaseRequest request) {
        LeaseAnswer.Verdict verdict = LeaseAnswer.Verdict.STRANGER;
        if (addressed(request.clusterUid(), request.to())) {
            heardAt.put(request.from(), node.clock().nanos());
            if (!configured && request.settings() != null) {
                configure(request.settings());
            }
            if (request.table() != null && Versions.termOf(request.table().version()) >= term) {
                take(request.table());
            }
            // An asker with a newer table than ours would have seen any fence that we know of.
            Member asker = node.indexedTable().members().get(request.from());
            boolean listed = asker != null && asker.state() != Member.State.FENCED;
            verdict = listed || request.tableVersion() > node.indexedTable().version()
                    ? LeaseAnswer.Verdict.GRANTED
                    : LeaseAnswer.Verdict.EXPELLED;
        }
        return new LeaseAnswer(
                node.id(),
                request.from(),
                request.askedAt(),
                node.indexedTable().version(),
                verdict);
    }

    synchronized void tick() {
        long now = node.clock().nanos();
        heardAt.values().removeIf(at -> now - at > HEARD_NANOS);
        if (membership == Membership.MEMBER || membership == Membership.RETIRING) {
            renewal.tick(node.table(), node.settings());
        }
    }

    synchronized Membership membership() {
        return membership;
    }

    synchronized long term() {
        return term;
    }

    synchronized List<String> heardFrom() {
        return heardAt.keySet().stream().sorted().toList();
    }

    synchronized long nanosSinceSync() {
        return node.clock().nanos() - syncedAt;
    }

    boolean addressed(String clusterUid, String nodeId) {
        return clusterUid.equals(node.identity().clusterUid()) && nodeId.equals(node.id());
    }

    private void configure(NodeSettings settings) {
        configured = true;
        if (!settings.equals(node.settings())) {
            node.setSettings(settings);
            node.bandwidth().limit(settings.enforceNetwork() ? settings.network() : 0);
            applyQuota();
            onShards(shard -> shard.configure(settings));
        }
    }

    private void applyQuota() {
        StoreBudget budget = node.storeBudget();
        budget.quota(
                quota != null
                        ? quota
                        : Quota.of(budget.limit() / (1 + node.settings().backups())));
    }

    private void take(RoutingTable table) {
        if (table.version() <= node.indexedTable().version()) {
            return;
        }
        if (!configured) {
            throw new IllegalArgumentException("a table came before any settings");
        }
        if (table.routes().size() != node.identity().partitions()) {
            throw new IllegalArgumentException(
                    "the table has " + table.routes().size() + " partitions, and this node was started with "
                            + node.identity().partitions());
        }
        IndexedTable indexed = IndexedTable.of(table);
        term = Math.max(term, Versions.termOf(table.version()));
        Member self = indexed.members().get(node.id());
        if (self == null || self.state() == Member.State.FENCED) {
            leave();
        } else if (self.state() == Member.State.RETIRING && membership.compareTo(Membership.RETIRING) < 0) {
            membership = Membership.RETIRING;
        } else if (membership == Membership.NEW) {
            membership = Membership.MEMBER;
        }
        node.setTable(indexed);
        for (int partition = 0; partition < table.routes().size(); partition++) {
            Route route = table.routes().get(partition);
            node.owners().learn(partition, route.owner(), route.epoch());
        }
        onShards(shard -> shard.follow(indexed));
    }

    private synchronized void leave() {
        node.lease().revoke(node.clock().nanos());
        if (membership.compareTo(Membership.RELEASED) < 0) {
            membership = membership == Membership.RETIRING ? Membership.RELEASED : Membership.EXPELLED;
        }
    }

    private void onShards(Consumer<Shard> task) {
        shards.forEach(shard -> shard.scheduler().execute(() -> task.accept(shard)));
    }
}
