package dev.cachescale.node.feature.hotkeys;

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
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What the request path asks of copies: count this read, is there a copy here, and if not, which holder is nearest. */
public final class CopyReads {
    private final ShardParts shard;
    private final LeaseHolder holder;
    private final ClientShard readers;
    private final RequestSampler sampler;
    private final ReadCounter counter;
    private final Reply reply = new Reply();
    private final Map<String, Integer> hopsTo = new HashMap<>();
    private CopyDirectory.Snapshot snapshot;
    private String site = "";
    private boolean counting;

    CopyReads(ShardParts shard, CopyDirectory directory, LeaseHolder holder, ClientShard readers) {
        this.shard = shard;
        this.holder = holder;
        this.readers = readers;
        sampler = new RequestSampler(directory.seed + shard.index());
        counter = new ReadCounter(ReadCounter.COUNTERS, shard.scheduler().now());
        snapshot = directory.snapshot;
    }

    public ClientShard readers() {
        return readers;
    }

    /** Sees the request just routed. Returns its key's copy if it is a read that a copy could answer. */
    public @Nullable Copy see(AttachedClient reader, Args args, int partition) {
        int weight = sampler.next();
        if (reader.attached()) {
            crossed(locate(reader).hops, shard.dispatcher().writes());
        } else if (reader.session.clusterPort()) {
            return null;
        }
        boolean known = holder.mayHave(partition);
        if (!(known || (weight > 0 && counting)) || !copyable(args)) {
            return null;
        }
        if (weight > 0 && counting) {
            boolean steered = reader.attached();
            counter.add(args.address(1), args.length(1), steered ? reader.countedSite : site, steered, weight);
        }
        return known ? holder.find(args.address(1), args.length(1)) : null;
    }

    /** Whether the request just routed names exactly one key. */
    public boolean oneKey(Args args) {
        return shard.dispatcher().hasOneKey(args);
    }

    /** Tells an attached client what it should learn from the request just routed. */
    public void advise(AttachedClient reader, @Nullable Copy copy, boolean answerable) {
        if (!answerable) {
            shard.counters().wrongGuesses++;
            readers.misrouted(reader);
        } else if (copy != null && reader.hops > 0 && hasNearer(copy, reader.countedSite)) {
            shard.counters().farReads++;
        }
        if (copy != null || !answerable) {
            readers.tellCopies(reader, snapshot);
        }
    }

    public @Nullable Copy copyOf(@Nullable Key key) {
        return key == null ? null : holder.get(key);
    }

    /** The keyspace in which to run a read now; null if this shard has no valid copy. */
    public @Nullable Keyspace open(@Nullable Copy copy, Owners.@Nullable Owner owner) {
        return copy == null || owner == null || owner.local() ? null : holder.open(copy, owner.epoch());
    }

    /** The link to the holder that this node's reads of the key should go to; null for the owner. */
    public @Nullable Link holder(Copy copy, Owners.Owner owner) {
        if (copy.viaEpoch != owner.epoch()) {
            copy.viaEpoch = owner.epoch();
            copy.via = copy.listed || owner.local() ? null : nearest(copy, owner.id());
        }
        Link link = copy.via == null ? null : shard.links().to(copy.via, copy.partition);
        return link != null && link.reachable() && !link.congested() ? link : null;
    }

    /** Counts a call that leaves for another node. */
    public void sent(Call call, Link link) {
        if (!hopsTo.isEmpty()) {
            crossed(hopsTo.getOrDefault(link.peer(), 0), call.writes);
        }
    }

    void listen() {
        shard.links().on(FrameType.COPY_READ, this::peek);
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
                && oneKey(args)
                && args.length(1) <= Key.MAX_BYTES
                && ClientProtocol.COPY_READS.contains(
                        shard.dispatcher().command().name());
    }

    private AttachedClient locate(AttachedClient reader) {
        if (!snapshot.equals(reader.locatedBy)) {
            String preferred = Objects.requireNonNull(reader.site);
            reader.locatedBy = snapshot;
            reader.countedSite = snapshot.sites.knows(preferred) ? preferred : site;
            reader.hops = snapshot.sites.hops(reader.countedSite, site);
        }
        return reader;
    }

    private void crossed(int hops, boolean writes) {
        if (hops > 0 && !writes) {
            shard.counters().crossSiteReads++;
            shard.counters().siteHops += hops;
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

    /** Answers another node's read from a copy, unless either node knows of a later owner than the one that lent it. */
    private void peek(Link from, Frame frame) {
        long epoch = frame.readLong();
        RequestContext context = RequestContext.decode(frame.readByte());
        int keyLength = frame.readInt();
        Copy copy = holder.find(frame.take(keyLength), keyLength);
        Owners.Owner owner = copy == null ? null : shard.owners().of(copy.partition);
        Keyspace data = owner == null || owner.epoch() < epoch || from.congested() ? null : open(copy, owner);
        // The reply is made aside, since running a command may itself send frames on this link.
        Call call = shard.calls().take(unused -> {});
        Buffer answer = call.answer;
        if (data != null) {
            shard.dispatcher()
                    .executor()
                    .runAll(context, data, frame.address(), frame.remaining(), reply.to(answer, context.protocol()));
            shard.counters().peerCalls++;
            shard.counters().copyReads++;
        }
        from.begin(FrameType.COPY_ANSWER, frame.partition(), frame.id()).put(answer);
        from.end();
        shard.calls().release(call);
    }
}
