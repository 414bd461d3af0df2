package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.RequestReader;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.session.ClientFields;
import dev.cachescale.node.session.ReplyProgress;
import dev.cachescale.node.session.RequestObserver;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.Member;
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
    private boolean executing;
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
    public @Nullable String beforeRequest(Args args) {
        tracker.writers.requesting(session);
        tracker.keys.followOwners();
        boolean inTransaction = session.transaction().isOpen();
        // Not done after the last request, because a CLIENT CACHING inside a transaction runs later than that.
        caching &= !cachingUsed || inTransaction;
        cachingUsed = !args.is(0, "client");
        tracked = false;
        executing = inTransaction && args.is(0, "exec");
        if (inTransaction && !executing) {
            return thisNodeOnly ? redirectQueuedRead(args) : null;
        }
        if (executing && !options.broadcast()) {
            trackQueuedReads(session.transaction().requests());
        } else if (cachingUsed && !options.broadcast()) {
            trackReads(args, caching);
        }
        return null;
    }

    /** rueidis gives up on an {@code EXEC} that gets {@code MOVED}, and tracking does not mind the extra hop. */
    @Override
    public boolean followsMoves() {
        return executing && tracked;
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
        KeySpec keys = keysRead(args);
        if (keys != null) {
            int last = keys.lastIn(args);
            for (int i = keys.first(); i <= last; i = keys.next(i)) {
                track(args, i);
            }
        }
    }

    /** Null unless the request only reads, and has keys. */
    private @Nullable KeySpec keysRead(Args args) {
        try {
            Command command = executor().table().check(args);
            return command.has(Command.Flag.READONLY) && !command.keys().none() ? command.keys() : null;
        } catch (CommandException refused) {
            return null; // The dispatcher replies with this error.
        }
    }

    /**
     * As in Redis Cluster, a read of another node's key gets {@code MOVED} when it is queued, and aborts its transaction.
     * That is where clients which cache through transactions look for it.
     */
    private @Nullable String redirectQueuedRead(Args args) {
        KeySpec keys = keysRead(args);
        if (keys == null || !session.authenticated()) {
            return null;
        }
        int slot = KeySlot.of(args, keys.first());
        Owners.Owner owner = tracker.shard.owners().of(partitionOf(slot));
        Member member = owner == null || owner.local()
                ? null
                : tracker.shard.partitions().table().members().get(owner.id());
        if (member == null) {
            return null;
        }
        session.transaction().abort();
        return "MOVED " + slot + " " + member.endpoint().address() + ":"
                + member.endpoint().clusterPort();
    }

    private int partitionOf(int slot) {
        return Slots.partitionOf(slot, tracker.shard.node().identity().partitions());
    }

    private void track(Args args, int position) {
        if (args.length(position) > KeySpec.MAX_BYTES || untracked.size() > MOST_UNTRACKED) {
            return;
        }
        tracked = true;
        mayHaveCached = true;
        String key = Message.text(args.address(position), args.length(position));
        if (!tracker.keys.track(this, key, partitionOf(KeySlot.of(args, position)))) {
            untracked.add(key);
        }
    }

    private CommandExecutor executor() {
        return tracker.shard.dispatcher().executor();
    }
}
