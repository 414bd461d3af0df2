package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.session.Session;
import dev.cachescale.node.session.Subscriptions;
import dev.cachescale.node.session.Subscriptions.Kind;
import dev.cachescale.protocol.Key;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** One connection's subscriptions. They end when it closes, or sends {@code RESET}. */
final class Subscriber implements Session.Attachment {
    private final Session session;
    private final Directory directory;
    private final FleetShard here;
    private final Announcer announcer;
    private Map<Topic, SubscriberGroup.Subscription> subscriptions = new LinkedHashMap<>(2);

    /** The most entries that the map has had. Its table never shrinks, so it is replaced when most have gone. */
    private int peak;

    Subscriber(Session session, Directory directory, FleetShard here, Announcer announcer) {
        this.session = session;
        this.directory = directory;
        this.here = here;
        this.announcer = announcer;
    }

    boolean has(Kind kind, Key name) {
        Topic topic = directory.topics(kind).get(name);
        return topic != null && subscriptions.containsKey(topic);
    }

    /** The names of one kind, oldest first. */
    List<Key> names(Kind kind) {
        return subscriptions.keySet().stream()
                .filter(topic -> topic.kind == kind)
                .map(topic -> topic.name)
                .toList();
    }

    /** The count that Redis gives in a confirmation: channels and patterns go together, shard channels apart. */
    int countFor(Kind kind) {
        Subscriptions counts = session.subscriptions();
        return kind == Kind.SHARD_CHANNEL
                ? counts.count(kind)
                : counts.count(Kind.CHANNEL) + counts.count(Kind.PATTERN);
    }

    /** Subscribes to all these names, none of which it {@link #has}; or throws, and subscribes to none. */
    void add(Kind kind, Set<Key> names) {
        for (SubscriberGroup group : directory.subscribe(here, kind, names)) {
            subscriptions.put(group.topic, group.link(session));
            announcer.changed(group);
        }
        session.subscriptions().add(kind, names.size());
        peak = Math.max(peak, subscriptions.size());
    }

    void remove(Kind kind, Key name) {
        Topic topic = directory.topics(kind).get(name);
        SubscriberGroup.Subscription subscription = topic == null ? null : subscriptions.remove(topic);
        if (subscription != null) {
            end(subscription);
            shrink();
        }
    }

    @Override
    public void sessionClosed() {
        subscriptions.values().forEach(this::end);
        subscriptions.clear();
        shrink();
    }

    @Override
    public void sessionReset() {
        sessionClosed();
    }

    private void shrink() {
        if (subscriptions.size() < peak / 4) {
            subscriptions = new LinkedHashMap<>(subscriptions);
            peak = subscriptions.size();
        }
    }

    private void end(SubscriberGroup.Subscription subscription) {
        SubscriberGroup group = subscription.group;
        group.unlink(subscription);
        directory.unsubscribe(group);
        session.subscriptions().add(group.topic.kind, -1);
        announcer.changed(group);
    }
}
