package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.hotkeys.policy.ReadCounter;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.ClientProtocol;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Sites;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One shard's side of reading copies: it counts reads, finds the shard's own copy or else the nearest holder, and answers
 * the reads that other nodes divert here.
 */
final class CopyReads {
    final CopyCounters counters;
    private final ShardContext shard;
    private final CopyDirectory directory;

    private final LeaseHolder holder;

    private final RequestSampler sampler;
    private final ReadCounter counter;
    private final Reply reply = new Reply();
    private final Map<String, Integer> hopsTo = new HashMap<>();
    private CopyDirectory.Snapshot snapshot;
    private String site = "";
    private boolean counting;

    CopyReads(ShardContext shard, CopyDirectory directory, LeaseHolder holder, CopyCounters counters) {
        this.shard = shard;
        this.holder = holder;
        this.directory = directory;
        this.counters = counters;
        sampler = new RequestSampler(directory.seed + shard.index());
        counter = new ReadCounter(ReadCounter.COUNTERS, shard.scheduler().now());
        snapshot = directory.snapshot;
    }

    /** The directory as this shard routes by it. */
    CopyDirectory.Snapshot snapshot() {
        return snapshot;
    }

    /** The directory as the node has it, which may be a tick ahead. */
    CopyDirectory.Snapshot newestSnapshot() {
        return directory.snapshot;
    }

    /** Advances the sampler for a request that no copy may answer, so that all requests are sampled alike. */
    void skip() {
        sampler.next();
    }

    /** Brings a client's place up to date, and counts the request just routed if it came from another site. */
    void locate(ClientSite client, String preferredSite) {
        client.update(snapshot, preferredSite, site);
        crossed(client.hops, shard.dispatcher().writes());
    }

    /**
     * Samples the request just routed. Returns its key's copy if it is a read that a copy could answer.
     *
     * @param client null unless the client picks its own nodes
     */
    @Nullable
    Copy see(Args args, int partition, int database, @Nullable ClientSite client) {
        int weight = sampler.next();
        boolean known = holder.mayHave(partition);
        boolean counted = weight > 0 && counting;
        if (!(known || counted) || !copyable(args)) {
            return null;
        }
        if (counted) {
            counter.add(
                    database,
                    args.address(1),
                    args.length(1),
                    client == null ? site : client.site,
                    client != null,
                    weight);
        }
        return known ? holder.find(database, args.address(1), args.length(1)) : null;
    }

    /** Counts a read that this node could answer, if an instance nearer to the client could have too. */
    void countIfFar(Copy copy, ClientSite client) {
        if (client.hops > 0 && hasNearer(copy, client.site)) {
            counters.farReads++;
        }
    }

    @Nullable
    Copy copyOf(@Nullable Key key) {
        return key == null ? null : holder.get(key);
    }

    /** The keyspace in which to run a read now; null if this shard has no valid copy. */
    @Nullable
    Keyspace open(@Nullable Copy copy, Owners.@Nullable Owner owner) {
        return copy == null || owner == null || owner.local() ? null : holder.open(copy, owner.epoch());
    }

    /** The link to the holder that this node's reads of the key should go to; null for the owner. */
    @Nullable
    Link holder(Copy copy, Owners.Owner owner) {
        if (copy.viaEpoch != owner.epoch()) {
            copy.viaEpoch = owner.epoch();
            copy.via = copy.listed || owner.local() ? null : nearest(copy, owner.id());
        }
        Link link = copy.via == null ? null : shard.links().to(copy.via, copy.partition);
        return link != null && link.reachable() && !link.congested() && KeyFrames.mayName(link, copy.key) ? link : null;
    }

    /** Counts a call that leaves for another node. */
    void sent(Call call, Link link) {
        if (!hopsTo.isEmpty()) {
            crossed(hopsTo.getOrDefault(link.peer(), 0), call.writes);
        }
    }

    /** Sends a read to a holder of its key. */
    void divert(Call call, Key key, Link link) {
        shard.counters().forwarded++;
        sent(call, link);
        shard.forwarder()
                .divert(call, link, FrameType.COPY_READ)
                .putLong(call.epoch)
                .putByte(call.context.encode())
                .putInt(key.bytes().length)
                .put(key.bytes())
                .put(call.request);
        link.end();
    }

    void listen() {
        shard.forwarder().listenForDiverted(shard.links(), FrameType.COPY_ANSWER);
        shard.links().on(FrameType.COPY_READ, this::answerDiverted);
    }

    ReadCounter counter() {
        return counter;
    }

    void tick(CopyDirectory.Snapshot next, boolean enabled) {
        sampler.tick();
        counting = enabled && shard.partitions().table().members().size() > 1;
        if (snapshot.equals(next)) {
            return;
        }
        snapshot = next;
        holder.follow(next.locations);
        site = siteOf(shard.node().id());
        hopsTo.clear();
        next.members.forEach((id, member) -> {
            if (!member.site().equals(site)) {
                hopsTo.put(id, next.sites.hops(site, member.site()));
            }
        });
    }

    private boolean copyable(Args args) {
        return !shard.dispatcher().writes()
                && shard.dispatcher().hasOneKey(args)
                && args.length(1) <= Key.MAX_BYTES
                && ClientProtocol.COPY_READS.contains(
                        shard.dispatcher().command().name());
    }

    private void crossed(int hops, boolean writes) {
        if (hops > 0 && !writes) {
            counters.crossSiteReads++;
            counters.siteHops += hops;
        }
    }

    private boolean hasNearer(Copy copy, String from) {
        Sites sites = snapshot.sites;
        long here = sites.distance(site, from);
        for (int i = 0; i < copy.servers.size(); i++) {
            if (sites.distance(copy.servers.get(i).site(), from) < here) {
                return true;
            }
        }
        return false;
    }

    /** Among equally near instances each node picks its own, by a hash, so that together they share the reads. */
    private @Nullable String nearest(Copy copy, String owner) {
        Sites sites = snapshot.sites;
        long salt = copy.key.hashWith(shard.node().id());
        String best = owner;
        long least = sites.distance(siteOf(owner), site);
        for (Member server : copy.servers) {
            long distance = sites.distance(server.site(), site);
            if (distance < least
                    || (distance == least
                            && Key.mix(salt + server.id().hashCode()) > Key.mix(salt + best.hashCode()))) {
                best = server.id();
                least = distance;
            }
        }
        return best.equals(owner) ? null : best;
    }

    private String siteOf(String node) {
        Member member = snapshot.members.get(node);
        return member == null ? "" : member.site();
    }

    /** Answers another node's read from a copy, unless either node knows of a later owner than the one that leased it. */
    private void answerDiverted(Link from, Frame frame) {
        long epoch = frame.readLong();
        RequestContext context = RequestContext.decode(frame.readByte());
        int keyLength = frame.readInt();
        Copy copy = holder.find(context.database(), frame.take(keyLength), keyLength);
        Owners.Owner owner = copy == null ? null : shard.owners().of(copy.partition);
        Keyspace data = owner == null || owner.epoch() < epoch || from.congested() ? null : open(copy, owner);
        // The reply is made aside, since running a command may itself send frames on this link.
        Call call = shard.calls().take(unused -> {});
        Buffer answer = call.answer;
        if (data != null) {
            shard.dispatcher()
                    .executor()
                    .runAll(context, data, frame.address(), frame.remaining(), reply.to(answer, context.protocol()));

            counters.copyReads++;
        }
        from.begin(FrameType.COPY_ANSWER, frame.partition(), frame.id()).put(answer);
        from.end();
        shard.calls().release(call);
    }
}
