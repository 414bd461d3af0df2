package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.RequestReader;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.session.ClientFields;
import dev.cachescale.node.session.ReplyProgress;
import dev.cachescale.node.session.RequestObserver;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.Slots;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** One connection's tracking: its options, and which keys its requests read. It observes requests only while it is on. */
final class TrackingClient implements Session.Attachment, RequestObserver {
    /** Beyond so many keys of one request that cannot be tracked, the client flushes its cache. */
    private static final int MOST_UNTRACKED = 64;

    private final Tracker tracker;
    private final Session session;
    private final NavigableSet<String> prefixes = new TreeSet<>();
    private final InvalidationDelay delay = new InvalidationDelay();
    private TrackingOptions options = TrackingOptions.NONE;
    private boolean on;
    private boolean thisNodeOnly;
    private @Nullable Redirect redirect;
    private @Nullable ReplyProgress replies;

    /** Whether {@code CLIENT CACHING} is in force. It lasts through other {@code CLIENT} commands and a transaction. */
    private boolean caching;

    private boolean cachingUsed;

    /** Whether the client may have cached anything. */
    private boolean mayHaveCached;

    // Of the current request.
    private boolean tracked;
    private final List<String> untracked = new ArrayList<>(0);

    TrackingClient(Tracker tracker, Session session) {
        this.tracker = tracker;
        this.session = session;
    }

    boolean isOn() {
        return on;
    }

    TrackingOptions options() {
        return options;
    }

    NavigableSet<String> prefixes() {
        return prefixes;
    }

    boolean caching() {
        return caching;
    }

    void setCaching() {
        caching = true;
    }

    /** What {@code CLIENT GETREDIR} says. */
    long redirectId() {
        return on ? options.redirect().orElse(0) : -1;
    }

    boolean redirectBroken() {
        return redirect != null && redirect.broken();
    }

    /** Whether its prefixes cover the keys of this node, or of others. A cluster client asks each node by itself. */
    boolean hearsOf(boolean thisNode) {
        return thisNode || !thisNodeOnly;
    }

    /** Turns tracking on, or changes its options. They have been checked. */
    void start(TrackingOptions next, @Nullable Redirect nextRedirect) {
        if (!on) {
            on = true;
            thisNodeOnly = session.clusterPort() && session.clientRouting() == null;
            session.observer(this);
            tracker.started(this);
        }
        options = next;
        mayHaveCached |= next.broadcast();
        replaceRedirect(nextRedirect);
        List<String> added =
                next.effectivePrefixes().stream().filter(prefixes::add).toList();
        tracker.prefixes.add(this, added);
    }

    void stop() {
        if (on) {
            on = false;
            session.observer(null);
            replies = null;
            tracker.stopped(this);
            tracker.prefixes.remove(this, prefixes);
            prefixes.clear();
            replaceRedirect(null);
            options = TrackingOptions.NONE;
            caching = false;
            mayHaveCached = false;
        }
    }

    /** Sends an invalidation, behind the replies to all requests so far. */
    void invalidate(Invalidation invalidation) {
        if (redirect != null) {
            redirect.send(invalidation, replies);
        } else if (on) {
            invalidation.pushTo(session, false, tracker.counters);
            if (replies != null) {
                delay.queued(replies, tracker.shard.scheduler().now());
            }
        }
    }

    /** Has the cache flushed at once if invalidations are stuck. They still follow, for the replies that they wait for. */
    void tick(long now) {
        if (redirect != null) {
            redirect.tick();
        } else if (replies != null && delay.overdue(now) && session.protocol() == 3) {
            replies.pushAhead(2, Invalidation.ALL::writePush);
            tracker.counters.flushes++;
        }
    }

    @Override
    public void beforeRequest(Args args) {
        tracker.writers.requesting(session);
        tracker.keys.followOwners();
        // Not done after the last request, because a CLIENT CACHING inside a transaction runs later than that.
        caching &= !cachingUsed || session.transaction().isOpen();
        cachingUsed = !args.is(0, "client");
        tracked = false;
        if (options.broadcast() || !cachingUsed) {
            return;
        }
        if (!session.transaction().isOpen()) {
            trackReads(args, caching);
        } else if (args.is(0, "exec")) {
            trackQueuedReads(session.transaction().requests());
        }
    }

    @Override
    public boolean needsOwner() {
        return tracked || options.broadcast();
    }

    @Override
    public void afterRequest() {
        tracker.writers.requesting(null);
        if (untracked.size() > MOST_UNTRACKED) {
            invalidate(Invalidation.ALL);
        } else {
            untracked.forEach(key -> invalidate(Invalidation.of(key)));
        }
        untracked.clear();
        tracker.requestTaken();
    }

    @Override
    public void advanced(ReplyProgress progress) {
        replies = progress;
        delay.advance(progress, tracker.shard.scheduler().now());
        if (redirect != null) {
            redirect.advanced(progress);
        }
    }

    /** The other end of a redirect may not notice that this connection has closed, and will hear of no more changes. */
    @Override
    public void sessionClosed() {
        if (redirect != null && mayHaveCached) {
            redirect.send(Invalidation.ALL, null);
        }
        stop();
    }

    @Override
    public void sessionReset() {
        stop();
    }

    @Override
    public void describe(ClientFields fields) {
        if (on) {
            fields.flag('t');
            fields.set("redir", redirectId());
        }
        if (redirectBroken()) {
            fields.flag('R');
        }
        if (options.broadcast()) {
            fields.flag('B');
        }
    }

    private void replaceRedirect(@Nullable Redirect next) {
        if (redirect != null) {
            redirect.close();
        }
        redirect = next;
    }

    private void trackQueuedReads(Buffer requests) {
        boolean cachingNow = caching;
        try (RequestReader reader = executor().read(requests.address(), requests.length())) {
            while (reader.hasNext()) {
                Args args = reader.next();
                cachingNow |= args.count() == 3
                        && args.is(0, "client")
                        && args.is(1, "caching")
                        && args.is(2, options.optIn() ? "yes" : "no");
                trackReads(args, cachingNow);
            }
        }
    }

    private void trackReads(Args args, boolean cachingNow) {
        if (cachingNow ? options.optOut() : options.optIn()) {
            return;
        }
        Command command;
        try {
            command = executor().table().check(args);
        } catch (CommandException refused) {
            return; // The dispatcher replies with this error.
        }
        KeySpec keys = command.keys();
        if (command.has(Command.Flag.READONLY) && !keys.none()) {
            int last = keys.lastIn(args);
            for (int i = keys.first(); i <= last; i = keys.next(i)) {
                track(args, i);
            }
        }
    }

    private void track(Args args, int position) {
        if (args.length(position) > KeySpec.MAX_BYTES || untracked.size() > MOST_UNTRACKED) {
            return;
        }
        tracked = true;
        mayHaveCached = true;
        String key = Message.text(args.address(position), args.length(position));
        int partition = Slots.partitionOf(
                KeySlot.of(args, position), tracker.shard.node().identity().partitions());
        if (!tracker.keys.track(this, key, partition)) {
            untracked.add(key);
        }
    }

    private CommandExecutor executor() {
        return tracker.shard.dispatcher().executor();
    }
}
