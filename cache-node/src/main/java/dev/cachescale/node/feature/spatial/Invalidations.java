package dev.cachescale.node.feature.spatial;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.protocol.Member;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Drops a box on every member, and hears from each that it did.
 *
 * <p>Members that are being fenced count too, since they may hold a lease still; one that a table has removed holds
 * none. A round without a box is how a new node learns that all members know it: a node takes frames from members only.
 */
final class Invalidations {
    static final int TIMEOUT_SECONDS = 3;

    private final NodeView node;
    private final @Nullable SpatialNode spatial;
    private final int shard;
    private final Links links;
    private final Scheduler scheduler;
    private final Map<Long, Round> rounds = new HashMap<>();
    private long lastId;

    /**
     * One box on its way to all members.
     *
     * @param awaited names by id
     * @param done takes the names of those that did not answer
     */
    private record Round(
            long id,
            @Nullable Query query,
            long since,
            Map<String, String> awaited,
            Set<String> told,
            Consumer<List<String>> done) {}

    Invalidations(NodeView node, @Nullable SpatialNode spatial, int shard, Links links, Scheduler scheduler) {
        this.node = node;
        this.spatial = spatial;
        this.shard = shard;
        this.links = links;
        this.scheduler = scheduler;
        links.on(FrameType.BOX_DROP, this::requested);
        links.on(FrameType.BOX_DROPPED, this::confirmed);
    }

    /** Tells {@code done} the names of the nodes that did not confirm, perhaps before it returns. */
    void start(@Nullable Query query, Consumer<List<String>> done) {
        drop(query);
        Map<String, String> others = new LinkedHashMap<>();
        for (Member member : node.table().members()) {
            others.put(member.id(), member.name());
        }
        others.remove(node.id());
        Round round = new Round(++lastId, query, scheduler.now(), others, new HashSet<>(), done);
        rounds.put(round.id, round);
        advance(round);
    }

    void tick() {
        if (!rounds.isEmpty()) {
            new ArrayList<>(rounds.values()).forEach(this::advance);
        }
    }

    private void advance(Round round) {
        round.awaited
                .keySet()
                .retainAll(node.table().members().stream().map(Member::id).collect(Collectors.toSet()));
        for (String id : round.awaited.keySet()) {
            Link link = links.to(id, shard);
            if (link != null && !link.congested() && round.told.add(id)) {
                Buffer payload = link.begin(FrameType.BOX_DROP, 0, round.id);
                if (round.query != null) {
                    round.query.write(payload);
                }
                link.end();
            }
        }
        if (round.awaited.isEmpty() || scheduler.now() - round.since > TimeUnit.SECONDS.toNanos(TIMEOUT_SECONDS)) {
            finish(round);
        }
    }

    private void finish(Round round) {
        if (rounds.remove(round.id) != null) {
            round.done.accept(List.copyOf(round.awaited.values()));
        }
    }

    private void drop(@Nullable Query query) {
        if (spatial != null && query != null) {
            spatial.invalidate(query);
        }
    }

    private void requested(Link from, Frame frame) {
        drop(frame.remaining() == 0 ? null : Query.read(frame));
        from.send(FrameType.BOX_DROPPED, 0, frame.id());
    }

    private void confirmed(Link from, Frame frame) {
        Round round = rounds.get(frame.id());
        if (round != null && round.awaited.remove(from.peer()) != null && round.awaited.isEmpty()) {
            finish(round);
        }
    }
}
