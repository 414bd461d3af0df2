package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Glob;
import dev.cachescale.node.command.KeyFlag;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.RequestReader;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.partition.Timeouts;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.session.Subscriptions.Kind;
import dev.cachescale.protocol.Key;
import java.util.ArrayDeque;
import java.util.List;

/**
 * {@code PUBLISH}, {@code SPUBLISH} and {@code PUBSUB}. They are answered from the {@link Directory}, normally on the spot.
 *
 * <p>A publish waits for its connection's earlier requests, so that a subscriber who hears of a write can read it. It also
 * waits, for a limited time, while a link that it needs is congested. All wait likewise while the directory is incomplete,
 * so that their counts are right.
 */
final class PublishCommands {
    private interface Attempt {
        /** Replies and returns true; or, only if it may wait, does nothing and returns false. */
        boolean run(Args args, Reply reply, boolean mayWait);
    }

    private final ShardContext shard;
    private final Directory directory;
    private final Publisher publisher;
    private final EventPublisher events;
    private final ArrayDeque<Runnable> waiting = new ArrayDeque<>();

    PublishCommands(ShardContext shard, Directory directory, Publisher publisher, EventPublisher events) {
        this.shard = shard;
        this.directory = directory;
        this.publisher = publisher;
        this.events = events;
        shard.links().onProgress(this::wake);
    }

    List<Command> commands() {
        return List.of(
                publishing("publish", "Send a message to a channel", Kind.CHANNEL),
                publishing("spublish", "Send a message to a shard channel", Kind.SHARD_CHANNEL)
                        .key(KeyFlag.NOT_KEY),
                query(
                        "pubsub|channels",
                        -2,
                        "List the channels that have subscribers",
                        (session, args, reply) -> list(Kind.CHANNEL, args, reply)),
                query(
                        "pubsub|shardchannels",
                        -2,
                        "List the shard channels that have subscribers",
                        (session, args, reply) -> list(Kind.SHARD_CHANNEL, args, reply)),
                query(
                        "pubsub|numsub",
                        -2,
                        "Count the subscribers of channels",
                        (session, args, reply) -> count(Kind.CHANNEL, args, reply)),
                query(
                        "pubsub|shardnumsub",
                        -2,
                        "Count the subscribers of shard channels",
                        (session, args, reply) -> count(Kind.SHARD_CHANNEL, args, reply)),
                query(
                        "pubsub|numpat",
                        2,
                        "Count the different patterns",
                        (session, args, reply) -> reply.integer(directory.patterns().length)));
    }

    /** Lets the waiting commands try again. */
    void wake() {
        for (int left = waiting.size(); left > 0; left--) {
            waiting.remove().run();
        }
    }

    private Command publishing(String name, String summary, Kind kind) {
        Attempt attempt = (args, reply, mayWait) -> publish(kind, args, reply, mayWait);
        return Command.local(name, 3, summary, (session, args, reply) -> publish(kind, args, reply, false))
                .orWait((session, args, reply) ->
                        !session.awaitsReplies() && publish(kind, args, reply, true) ? null : new Retry(attempt, args))
                .needsLevel(PubSubFeature.FORMAT_LEVEL)
                .fast();
    }

    private Command query(String name, int arity, String summary, Command.OnSession handler) {
        return Command.local(name, arity, summary, handler).orWait((session, args, reply) -> {
            Attempt attempt = (request, out, mayWait) -> {
                if (mayWait && awaitsListing()) {
                    return false;
                }
                handler.run(session, request, out);
                return true;
            };
            return attempt.run(args, reply, true) ? null : new Retry(attempt, args);
        });
    }

    private boolean publish(Kind kind, Args args, Reply reply, boolean mayWait) {
        SubscribeCommands.requireName(kind, args, 1);
        if (mayWait && awaitsListing()) {
            return false;
        }
        events.flush();
        long subscribers = publisher.route(kind, args.address(1), args.length(1), args.address(2), args.length(2));
        boolean fits = publisher.fits();
        if (mayWait && (!fits || publisher.congested())) {
            return false;
        }
        if (!fits) {
            throw new CommandException("OOM this node has no room to send so large a message to all its subscribers, so"
                    + " it was not published; send less at once, or raise spec.capacity.memory");
        }
        publisher.send();
        reply.integer(subscribers);
        return true;
    }

    /** Whether a shard's subscriptions are missing, and have not been so for long. */
    private boolean awaitsListing() {
        List<FleetShard> unlisted = directory.unlisted();
        return !unlisted.isEmpty()
                && unlisted.stream().anyMatch(peer -> shard.scheduler().now() - peer.unlistedAt < Timeouts.RUN_NANOS);
    }

    private void list(Kind kind, Args args, Reply reply) {
        if (args.count() > 3) {
            throw new CommandException("ERR unknown subcommand or wrong number of arguments for '" + args.quote(1)
                    + "'. Try PUBSUB HELP.");
        }
        Glob pattern = args.count() == 3 ? Glob.of(args, 2) : null;
        int mark = reply.mark();
        int listed = 0;
        for (Key name : directory.topics(kind).keySet()) {
            Progress.advance();
            int length = name.bytes().length;
            CommandException.unlessFits(reply.buffer(), length);
            long copy = reply.scratch(length + 1);
            Memory.write(name.bytes(), copy);
            if (pattern == null || (length == 0 ? args.length(2) == 0 : pattern.matches(copy, length))) {
                reply.bulk(name.bytes());
                listed++;
            }
        }
        reply.arrayFrom(mark, listed);
    }

    private void count(Kind kind, Args args, Reply reply) {
        reply.array(2L * (args.count() - 2));
        for (int i = 2; i < args.count(); i++) {
            Progress.advance();
            SubscribeCommands.requireName(kind, args, i);
            Topic topic = directory.topics(kind).get(Topic.name(args.address(i), args.length(i)));
            reply.bulk(args.address(i), args.length(i));
            reply.integer(topic == null ? 0 : topic.subscribers());
        }
    }

    /** Attempts a request again once its connection's earlier ones are answered, and then at each {@link #wake}. */
    private final class Retry implements MultiStepCommand {
        private final Attempt attempt;
        private final Buffer request = new Buffer(shard.buffers());
        private long deadline;
        private int steps;

        Retry(Attempt attempt, Args args) {
            this.attempt = attempt;
            CommandException.unlessFits(request, args.bytes());
            args.writeTo(request);
        }

        @Override
        public boolean step(CallRound calls, Reply reply) {
            if (++steps == 1) {
                // The next step comes only after all earlier replies, however soon this round ends.
                calls.add((answer, done) -> done.run());
                return false;
            }
            long now = shard.scheduler().now();
            deadline = steps == 2 ? now + Timeouts.RUN_NANOS : deadline;
            try (RequestReader reader = shard.dispatcher().executor().read(request.address(), request.length())) {
                if (attempt.run(reader.next(), reply, now - deadline < 0)) {
                    return true;
                }
            }
            calls.add((answer, done) -> waiting.add(done));
            return false;
        }

        @Override
        public void close() {
            request.close();
        }
    }
}
