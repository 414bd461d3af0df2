package dev.cachescale.node.feature.spatial;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.feature.spatial.cache.Answer;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Scheduler;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs queries on a given node, this one or another, and answers those that other nodes send. */
final class Lookups {
    /** A peer that cannot be reached is passed over once that has lasted this long. */
    private static final long STALL_NANOS = TimeUnit.SECONDS.toNanos(1);

    /** How often a peer that owes an answer is made to show that it still takes frames. */
    private static final long PROBE_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    /** No query has this id. */
    private static final long NO_QUERY = 0;

    private static final long TIMEOUT_NANOS = TimeUnit.SECONDS.toNanos(SpatialNode.TIMEOUT_SECONDS + 2);

    private final NodeView node;
    private final @Nullable SpatialNode spatial;
    private final int shard;
    private final Links links;
    private final Scheduler scheduler;
    private final Reply reply = new Reply();
    private final Map<Long, Asked> asked = new HashMap<>();
    private long lastId = NO_QUERY;
    private long probedAt;

    /**
     * One try at a query.
     *
     * @param mayFetch if not, a node that lacks any of the box declines
     */
    record Attempt(Query query, int protocol, boolean mayFetch) {}

    /** Takes the outcome of an attempt, and gives the buffer for its reply. */
    private interface ResultSink {
        void send(Outcome outcome, Consumer<Buffer> content);
    }

    private record Asked(Link link, long since, Buffer out, Consumer<Outcome> done) {}

    Lookups(NodeView node, @Nullable SpatialNode spatial, int shard, Links links, Scheduler scheduler) {
        this.node = node;
        this.spatial = spatial;
        this.shard = shard;
        this.links = links;
        this.scheduler = scheduler;
        this.probedAt = scheduler.now();
        links.on(FrameType.BOX_GET, this::requested);
        links.on(FrameType.BOX_ANSWER, this::answered);
        links.onRejected(FrameType.BOX_ANSWER, (from, header) -> complete(from, header, Outcome.DECLINED));
    }

    /** Appends the reply, if there is one, and then tells the outcome, perhaps before it returns. */
    void run(String on, Attempt attempt, Buffer out, Consumer<Outcome> done) {
        if (on.equals(node.id())) {
            runHere(attempt, (outcome, content) -> {
                content.accept(out);
                done.accept(outcome);
            });
            return;
        }
        Link link = links.to(on, shard);
        if (link == null || lost(link) || link.congested()) {
            done.accept(Outcome.DECLINED);
            return;
        }
        asked.put(++lastId, new Asked(link, scheduler.now(), out, done));
        attempt.query.write(link.begin(FrameType.BOX_GET, 0, lastId)
                .putLong(Objects.requireNonNull(spatial).fingerprint())
                .putByte(attempt.protocol)
                .putByte(attempt.mayFetch ? 1 : 0));
        link.end();
    }

    /** Gives up on nodes that have gone or are silent. A query changes nothing, so it can run again elsewhere. */
    void tick() {
        if (asked.isEmpty()) {
            return;
        }
        List<Long> overdue = asked.entrySet().stream()
                .filter(each -> lost(each.getValue().link) || scheduler.now() - each.getValue().since > TIMEOUT_NANOS)
                .map(Map.Entry::getKey)
                .toList();
        overdue.forEach(id -> Objects.requireNonNull(asked.remove(id)).done.accept(Outcome.DECLINED));
        if (scheduler.now() - probedAt >= PROBE_NANOS) {
            probedAt = scheduler.now();
            asked.values().stream()
                    .filter(each -> scheduler.now() - each.since >= PROBE_NANOS)
                    .map(Asked::link)
                    .distinct()
                    .forEach(Lookups::probe);
        }
    }

    /** A link notices silence only while a frame is unacknowledged, so this sends one that the peer ignores. */
    private static void probe(Link link) {
        link.begin(FrameType.BOX_ANSWER, 0, NO_QUERY).putByte(Outcome.DECLINED.code);
        link.end();
    }

    private static boolean lost(Link link) {
        return link.closed() || (!link.reachable() && link.stalledNanos() > STALL_NANOS);
    }

    private void runHere(Attempt attempt, ResultSink sink) {
        SpatialNode here = Objects.requireNonNull(spatial);
        Function<Answer, Consumer<Buffer>> writing = answer -> out -> {
            try (answer) {
                answer.writeTo(reply.to(out, attempt.protocol));
            }
        };
        Answer covered = here.covered(attempt.query);
        if (covered != null) {
            sink.send(Outcome.ANSWERED, writing.apply(covered));
        } else if (!attempt.mayFetch) {
            sink.send(Outcome.DECLINED, out -> {});
        } else {
            var unused = here.find(attempt.query)
                    .whenCompleteAsync(
                            (answer, failure) -> {
                                if (failure == null) {
                                    sink.send(Outcome.ANSWERED, writing.apply(answer));
                                } else {
                                    fail(here, failure, attempt, sink);
                                }
                            },
                            scheduler::execute);
        }
    }

    private void fail(SpatialNode here, Throwable failure, Attempt attempt, ResultSink sink) {
        Throwable cause =
                failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
        String error = here.explain(cause);
        sink.send(
                cause instanceof CommandException ? Outcome.ANSWERED : Outcome.FAILED,
                out -> reply.to(out, attempt.protocol).error(error));
    }

    private void requested(Link from, Frame frame) {
        long id = frame.id();
        long fingerprint = frame.readLong();
        int protocol = frame.readByte();
        boolean mayFetch = frame.readByte() != 0;
        Attempt attempt = new Attempt(Query.read(frame), protocol, mayFetch);
        ResultSink sink = (outcome, content) -> {
            content.accept(from.begin(FrameType.BOX_ANSWER, 0, id).putByte(outcome.code));
            from.end();
        };
        if (spatial == null || spatial.fingerprint() != fingerprint || !node.serving() || from.congested()) {
            sink.send(Outcome.DECLINED, out -> {});
        } else {
            runHere(attempt, sink);
        }
    }

    private void answered(Link from, Frame frame) {
        complete(from, frame, Outcome.of(frame.readByte()));
    }

    private void complete(Link from, Frame frame, Outcome outcome) {
        Asked question = asked.get(frame.id());
        if (question != null && question.link.peer().equals(from.peer())) {
            asked.remove(frame.id());
            if (question.out.isEmpty()) {
                frame.moveRestTo(question.out);
            } else {
                question.out.put(frame.address(), frame.remaining());
            }
            question.done.accept(outcome);
        }
    }
}
