package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.session.Session;
import org.jspecify.annotations.Nullable;

/** The subscribers that one topic has on one shard of the fleet. */
final class SubscriberGroup {
    /** One connection's subscription: a node of its group's list, which takes less heap than a set would. */
    static final class Subscription {
        final Session session;
        final SubscriberGroup group;

        @Nullable
        Subscription next;

        private @Nullable Subscription previous;

        private Subscription(Session session, SubscriberGroup group) {
            this.session = session;
            this.group = group;
        }
    }

    final Topic topic;
    final FleetShard shard;

    /** Set under the {@link Directory}'s lock. */
    volatile int count;

    /** Null for another node's shard. Only the thread of the group's shard may use the list. */
    @Nullable
    Subscription first;

    SubscriberGroup(Topic topic, FleetShard shard) {
        this.topic = topic;
        this.shard = shard;
    }

    Subscription link(Session session) {
        Subscription added = new Subscription(session, this);
        added.next = first;
        if (first != null) {
            first.previous = added;
        }
        first = added;
        return added;
    }

    void unlink(Subscription subscription) {
        if (subscription.next != null) {
            subscription.next.previous = subscription.previous;
        }
        if (subscription.previous != null) {
            subscription.previous.next = subscription.next;
        } else {
            first = subscription.next;
        }
    }
}
