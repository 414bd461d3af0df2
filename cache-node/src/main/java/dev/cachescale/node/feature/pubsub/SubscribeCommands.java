package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Glob;
import dev.cachescale.node.command.KeyFlag;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.session.Subscriptions.Kind;
import dev.cachescale.protocol.Key;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The commands that begin and end subscriptions. The change is made at once, and its confirmation waits until every member
 * has it. Messages that arrive meanwhile queue behind the confirmation.
 */
final class SubscribeCommands {
    /** What a confirmation takes beside its name. */
    private static final int CONFIRMATION_BYTES = 48;

    /** Every shard may hold a request's new names on the heap before the directory judges them. */
    private static final long MAX_REQUEST_BYTES = 4 << 20;

    private interface Change {
        void apply(Subscriber subscriber, Args args, Reply confirmations);
    }

    private final ShardContext shard;
    private final Directory directory;
    private final Announcer announcer;
    private final EventPublisher events;

    SubscribeCommands(ShardContext shard, Directory directory, Announcer announcer, EventPublisher events) {
        this.shard = shard;
        this.directory = directory;
        this.announcer = announcer;
        this.events = events;
    }

    List<Command> commands() {
        KeySpec channels = KeySpec.keysFrom(1, KeyFlag.NOT_KEY);
        return List.of(
                subscribing("subscribe", "Listen to channels", Kind.CHANNEL),
                subscribing("psubscribe", "Listen to the channels that match patterns", Kind.PATTERN),
                subscribing("ssubscribe", "Listen to shard channels", Kind.SHARD_CHANNEL)
                        .at(channels),
                unsubscribing("unsubscribe", "Stop listening to channels", Kind.CHANNEL),
                unsubscribing("punsubscribe", "Stop listening to patterns", Kind.PATTERN),
                unsubscribing("sunsubscribe", "Stop listening to shard channels", Kind.SHARD_CHANNEL)
                        .at(channels));
    }

    private Command subscribing(String name, String summary, Kind kind) {
        return row(name, -2, summary, (subscriber, args, reply) -> subscribe(subscriber, name, kind, args, reply))
                .needsLevel(PubSubFeature.FORMAT_LEVEL);
    }

    private Command unsubscribing(String name, String summary, Kind kind) {
        return row(name, -1, summary, (subscriber, args, reply) -> unsubscribe(subscriber, name, kind, args, reply));
    }

    private Command row(String name, int arity, String summary, Change change) {
        return Command.multiStep(name, arity, summary, (session, args) -> start(session, args, change));
    }

    private MultiStepCommand start(Session session, Args args, Change change) {
        Subscriber subscriber = session.attachment(Subscriber.class);
        if (subscriber == null) {
            subscriber = new Subscriber(session, directory, directory.ownShard(shard.index()), announcer);
            session.attach(subscriber);
        }
        // A change throws only before it writes, so the buffer then holds no memory.
        Buffer confirmations = new Buffer(shard.buffers());
        CommandException.unlessFits(confirmations, args.bytesFrom(1) + (long) CONFIRMATION_BYTES * args.count());
        change.apply(subscriber, args, new Reply().to(confirmations, session.protocol()));
        return new Confirmation(confirmations);
    }

    private void subscribe(Subscriber subscriber, String verb, Kind kind, Args args, Reply reply) {
        Set<Key> added = new LinkedHashSet<>();
        long requestBytes = 0;
        for (int i = 1; i < args.count(); i++) {
            Progress.advance();
            Key name = name(kind, args, i);
            if (!subscriber.has(kind, name) && added.add(name)) {
                requestBytes += Directory.bytesOfNewTopic(name);
                if (requestBytes > MAX_REQUEST_BYTES) {
                    throw new CommandException("ERR too many names at once: those of a request may take "
                            + (MAX_REQUEST_BYTES >> 20) + " MiB; subscribe in several requests");
                }
            }
        }

        events.flush();
        int count = subscriber.countFor(kind);
        subscriber.add(kind, added);
        for (int i = 1; i < args.count(); i++) {
            Key name = name(kind, args, i);
            count += added.remove(name) ? 1 : 0;
            confirm(verb, name, count, reply);
        }
    }

    private static void unsubscribe(Subscriber subscriber, String verb, Kind kind, Args args, Reply reply) {
        for (int i = 1; i < args.count(); i++) {
            requireName(kind, args, i);
        }
        Consumer<Key> remove = name -> {
            Progress.advance();
            subscriber.remove(kind, name);
            confirm(verb, name, subscriber.countFor(kind), reply);
        };
        if (args.count() == 1) {
            subscriber.names(kind).forEach(remove);
        }
        for (int i = 1; i < args.count(); i++) {
            remove.accept(name(kind, args, i));
        }
        if (reply.buffer().isEmpty()) {
            confirm(verb, null, subscriber.countFor(kind), reply);
        }
    }

    private static Key name(Kind kind, Args args, int i) {
        requireName(kind, args, i);
        return Topic.name(args.address(i), args.length(i));
    }

    static void requireName(Kind kind, Args args, int i) {
        int limit = kind == Kind.PATTERN ? Glob.MAX_BYTES : Topic.MAX_NAME_BYTES;
        if (args.length(i) > limit) {
            throw new CommandException("ERR " + (kind == Kind.PATTERN ? "pattern" : "channel")
                    + " is too long: it may have " + limit + " bytes");
        }
    }

    private static void confirm(String verb, @Nullable Key name, int count, Reply reply) {
        Frames.header(reply.buffer(), reply.protocol() == 3 ? '>' : '*', 3);
        reply.bulk(verb);
        if (name == null) {
            reply.nil();
        } else {
            reply.bulk(name.bytes());
        }
        reply.integer(count);
    }

    /** Holds a command's confirmations back until the members have its changes. */
    private final class Confirmation implements MultiStepCommand {
        private final Buffer confirmations;
        private boolean waited;

        Confirmation(Buffer confirmations) {
            this.confirmations = confirmations;
        }

        @Override
        public boolean step(CallRound calls, Reply reply) {
            if (waited || announcer.confirmed()) {
                reply.buffer().absorb(confirmations);
                return true;
            }
            waited = true;
            calls.add((answer, done) -> announcer.whenConfirmed(done));
            return false;
        }

        @Override
        public void close() {
            confirmations.close();
        }
    }
}
