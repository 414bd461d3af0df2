package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.hotkeys.policy.CopyLocations;
import dev.cachescale.node.feature.hotkeys.policy.FleetLoad;
import dev.cachescale.node.feature.hotkeys.policy.GossipState;
import dev.cachescale.node.feature.hotkeys.policy.GossipTable;
import dev.cachescale.node.feature.hotkeys.policy.ReadRate;
import dev.cachescale.node.partition.IndexedTable;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.protocol.Encoding;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.SiteLink;
import dev.cachescale.protocol.Sites;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * Spreads the node's gossip state and gathers the others', on the first shard.
 *
 * <p>Each round a node that knows of any hot key sends its digest to a few random peers. Each answers with the states
 * of which it has newer versions, and with its own digest if it lacks some. A fleet with no hot key therefore says nothing at all.
 */
final class Gossip {
    private static final long OPENS = 1;
    private static final long ANSWERS = 0;

    /** A round brings every node's state, so a fleet skips one round in between for every so many nodes. */
    private static final int NODES_A_ROUND = 200;

    /** Up to this size, states are merged as they come and not only once a round. */
    private static final int SMALL_FLEET = 16;

    private final ShardContext shard;
    private final CopyDirectory directory;
    private final GossipTable states = new GossipTable();
    private final SplittableRandom random;
    private List<Member> members = List.of();
    private List<SiteLink> links = List.of();
    private Sites sites = new Sites(members, links);
    private boolean changed;
    private long rounds;
    private long sequence;
    private long measuredAt;
    private long trafficBytes;
    private long evictions;
    private double load;

    Gossip(ShardContext shard, CopyDirectory directory) {
        this.shard = shard;
        this.directory = directory;
        random = new SplittableRandom(Key.mix(directory.seed));
        measuredAt = shard.scheduler().now();
    }

    void listen() {
        shard.links().on(FrameType.DIGEST, this::compare);
        shard.links()
                .on(
                        FrameType.GOSSIP_STATE,
                        (from, frame) -> changed |= states.take(frame.readValue(GossipState::read)));
    }

    void round() {
        if (++rounds % (1 + members.size() / NODES_A_ROUND) != 0) {
            return;
        }
        states.nextRound(shard.partitions().table().members().keySet());
        states.take(ownState());
        publish();
        if (states.live().stream().allMatch(GossipState::quiet)) {
            return;
        }
        List<String> peers =
                new ArrayList<>(shard.partitions().table().members().keySet());
        peers.remove(shard.node().id());
        for (int i = 0; i < GossipTable.FANOUT && !peers.isEmpty(); i++) {
            Link link = shard.links().to(peers.remove(random.nextInt(peers.size())), 0);
            if (link != null && link.reachable() && !link.congested()) {
                sendDigest(link, OPENS);
            }
        }
    }

    void tick() {
        if (changed && members.size() <= SMALL_FLEET) {
            publish();
        }
    }

    /** Gives the node's shards all that is known now. */
    void publish() {
        changed = false;
        IndexedTable table = shard.partitions().table();
        List<SiteLink> nextLinks = shard.node().settings().hotKeys().links();
        boolean moved = !members.equals(table.table().members()) || !links.equals(nextLinks);
        if (moved) {
            members = table.table().members();
            links = nextLinks;
            sites = new Sites(members, links);
        }
        List<GossipState> live = states.live();
        directory.fleetLoad = FleetLoad.of(live, table.members(), sites, this::owned);
        CopyLocations locations = shard.node().settings().hotKeys().enabled()
                ? CopyLocations.of(live, table.members(), sites)
                : CopyLocations.EMPTY;
        CopyDirectory.Snapshot snapshot = directory.snapshot;
        byte[] encoded = locations.map().encode();
        if (moved
                || !locations.entries().equals(snapshot.locations.entries())
                || !Arrays.equals(encoded, snapshot.encoded)) {
            directory.snapshot = new CopyDirectory.Snapshot(locations, encoded, table.members(), sites);
        }
    }

    private GossipState ownState() {
        NodeView.Stats stats = shard.node().stats();
        double seconds = Math.max(shard.scheduler().now() - measuredAt, 1) / 1e9;
        long traffic = stats.inputBytes() + stats.outputBytes() - shard.node().total(counters -> counters.moveBytes);
        double share = Math.max(traffic - trafficBytes, 0)
                / seconds
                / shard.node().settings().network();
        double turnover = (stats.evictions() - evictions) / seconds / Math.max(stats.usedMemory(), 1);
        load = (load + share) / 2;
        measuredAt = shard.scheduler().now();
        trafficBytes = traffic;
        evictions = stats.evictions();
        List<CopyDirectory.ShardSummary> summaries = directory.summaries();
        return new GossipState(
                shard.node().id(),
                ++sequence,
                load,
                summaries.stream()
                        .mapToDouble(CopyDirectory.ShardSummary::reads)
                        .sum(),
                turnover,
                ReadRate.merge(summaries.stream()
                        .flatMap(part -> part.counts().stream())
                        .toList()),
                summaries.stream().flatMap(part -> part.placements().stream()).toList());
    }

    private boolean owned(Key key) {
        Owners.Owner owner = shard.owners().of(key.partition(directory.partitions));
        return owner != null && owner.local();
    }

    private void sendDigest(Link link, long kind) {
        byte[] digest = Encoding.encode(
                states.digest().entrySet(),
                (entries, out) -> Encoding.writeAll(entries, out, (entry, to) -> {
                    to.writeUTF(entry.getKey());
                    to.writeLong(entry.getValue());
                }));
        link.begin(FrameType.DIGEST, 0, kind).put(digest);
        link.end();
    }

    private void compare(Link from, Frame frame) {
        Map<String, Long> digest = new HashMap<>();
        frame.readValue(in -> Encoding.readAll(in, entry -> Map.entry(entry.readUTF(), entry.readLong())))
                .forEach(entry -> digest.put(entry.getKey(), entry.getValue()));
        for (GossipState state : states.newerThan(digest)) {
            if (!from.congested()) {
                GossipState readable = KeyFrames.knowsDatabases(from) ? state : state.ofDatabaseZero();
                from.begin(FrameType.GOSSIP_STATE, 0, 0).put(Encoding.encode(readable, GossipState::write));
                from.end();
            }
        }
        if (frame.id() == OPENS
                && !from.congested()
                && digest.entrySet().stream().anyMatch(entry -> states.lacks(entry.getKey(), entry.getValue()))) {
            sendDigest(from, ANSWERS);
        }
    }
}
