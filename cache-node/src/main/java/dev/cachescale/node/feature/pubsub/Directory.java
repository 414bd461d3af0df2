package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.session.Subscriptions.Kind;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.RoutingTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A node's copy of all subscriptions in the fleet: for each topic, how many subscribers it has on each shard.
 *
 * <p>Publishes far outnumber subscriptions, so the cost lies with the latter. Each change is announced to every member
 * (see {@link Announcer}), and a publish needs nothing but a look in here. Readers take no lock; changes take this object's.
 *
 * <p>A shard is <em>unlisted</em> while some of its subscriptions may be missing here: when this node has just joined, when
 * that shard gave up announcing to a node that was silent, or when the directory was full. An unlisted shard is sent every
 * message and picks what it needs, so a gap in the directory costs traffic and exact counts, but no message.
 */
final class Directory {
    /** The heap for the fleet's topics. With this much in use, clients can subscribe to no new one. */
    static final long MAX_BYTES = 16 << 20;

    static final int MAX_PATTERNS = 4096;

    /** On one node. */
    static final int MAX_SUBSCRIPTIONS = 100_000;

    /** Nodes admit subscriptions at the same time, so each takes this many eighths of a limit from its peers. */
    private static final int EIGHTHS_FROM_PEERS = 9;

    private static final int TOPIC_BYTES = 160;
    private static final int GROUP_BYTES = 40;

    private final String self;
    private final Map<Kind, Map<Key, Topic>> topics = new EnumMap<>(Kind.class);
    private final Map<String, List<FleetShard>> members = new LinkedHashMap<>();
    private final List<FleetShard> ownShards = new ArrayList<>();
    private final long[] appliedTables;
    private final List<Consumer<Boolean>> eventSwitches = new ArrayList<>();
    private final Map<Kind, Integer> ownTopics = new EnumMap<>(Kind.class);

    private volatile Topic[] patterns = {};
    private volatile List<FleetShard> unlisted = List.of();
    private long tableVersion = Long.MIN_VALUE;
    private long bytes;
    private int subscriptions;
    private int eventTopics;
    private boolean eventsWanted;

    Directory(String self, int shards) {
        this.self = self;
        appliedTables = new long[shards];
        for (int index = 0; index < shards; index++) {
            ownShards.add(new FleetShard(self, index, 0));
        }
        for (Kind kind : Kind.values()) {
            topics.put(kind, new ConcurrentHashMap<>());
        }
    }

    FleetShard ownShard(int index) {
        return ownShards.get(index);
    }

    Map<Key, Topic> topics(Kind kind) {
        return Objects.requireNonNull(topics.get(kind));
    }

    /** Not a copy: do not change it. */
    Topic[] patterns() {
        return patterns;
    }

    List<FleetShard> unlisted() {
        return unlisted;
    }

    /** Has a shard told, on any thread, whenever keyspace events start or stop being wanted. */
    synchronized void onEventsWanted(Consumer<Boolean> listener) {
        eventSwitches.add(listener);
    }

    /** Takes the members of a table that one of the node's shards has applied. */
    synchronized void follow(int shard, RoutingTable table, long now) {
        appliedTables[shard] = table.version();
        if (table.version() <= tableVersion) {
            return;
        }
        // Only members that were there before this node can have subscriptions that they never announced to it.
        boolean joining = tableVersion == Long.MIN_VALUE && PubSubFeature.allowedBy(table);
        tableVersion = table.version();
        Map<String, List<FleetShard>> departed = new LinkedHashMap<>(members);
        for (Member member : table.members()) {
            if (!member.id().equals(self) && departed.remove(member.id()) == null) {
                admit(member, joining, now);
            }
        }
        members.keySet().removeAll(departed.keySet());
        departed.values().forEach(shards -> shards.forEach(this::removeGroupsOn));
        listingsChanged();
    }

    /** Null if the node is no member, or has no such shard. */
    synchronized @Nullable FleetShard peerShard(String node, int index) {
        List<FleetShard> shards = members.get(node);
        return shards == null || index >= shards.size() ? null : shards.get(index);
    }

    /** Whether every shard of this node has a table with that member, and so can send it messages. */
    synchronized boolean knownToAllShards(FleetShard peer) {
        return Arrays.stream(appliedTables).allMatch(version -> version >= peer.firstTable);
    }

    /** Adds a subscriber on one of this node's shards to each of these topics, or throws and adds none. */
    synchronized List<SubscriberGroup> subscribe(FleetShard shard, Kind kind, Collection<Key> names) {
        requireRoom(shard, kind, names);
        subscriptions += names.size();
        List<SubscriberGroup> groups = new ArrayList<>();
        for (Key name : names) {
            SubscriberGroup group = find(shard, kind, name);
            group = group != null ? group : addGroup(shard, kind, name);
            setCount(group, group.count + 1);
            groups.add(group);
        }
        return groups;
    }

    synchronized void unsubscribe(SubscriberGroup group) {
        subscriptions--;
        setCount(group, group.count - 1);
    }

    /** Takes the number of subscribers that a peer's shard has announced. */
    synchronized void update(FleetShard peer, Kind kind, Key name, int count, long now) {
        SubscriberGroup group = find(peer, kind, name);
        if (group != null) {
            setCount(group, count);
        } else if (count > 0 && members.containsKey(peer.node)) {
            if (bytes < MAX_BYTES / 8 * EIGHTHS_FROM_PEERS
                    && (kind != Kind.PATTERN || patterns.length < MAX_PATTERNS / 8 * EIGHTHS_FROM_PEERS)) {
                setCount(addGroup(peer, kind, name), count);
            } else {
                unlist(peer, now);
            }
        }
    }

    /** Forgets the subscriptions of a peer's shard that has stopped announcing them. */
    synchronized void reset(FleetShard peer, long now) {
        unlist(peer, now);
        removeGroupsOn(peer);
    }

    /** Returns the number of a new request for a shard's subscriptions, or 0 if none is to be made now. */
    synchronized long nextRequest(FleetShard peer) {
        if (peer.listing != FleetShard.Listing.INCOMPLETE || bytes > MAX_BYTES || patterns.length > MAX_PATTERNS) {
            return 0;
        }
        peer.listing = FleetShard.Listing.REQUESTED;
        return ++peer.request;
    }

    /** The shard has sent all its subscriptions in answer to a request. */
    synchronized void listed(FleetShard peer, long request) {
        if (peer.listing == FleetShard.Listing.REQUESTED && peer.request == request) {
            peer.listing = FleetShard.Listing.COMPLETE;
            listingsChanged();
        }
    }

    void forEachGroupOn(FleetShard shard, Consumer<SubscriberGroup> action) {
        for (Map<Key, Topic> ofKind : topics.values()) {
            for (Topic topic : ofKind.values()) {
                SubscriberGroup group = topic.groupOn(shard);
                if (group != null) {
                    action.accept(group);
                }
            }
        }
    }

    synchronized long bytes() {
        return bytes;
    }

    /** Those of this node's connections. */
    synchronized int subscriptions() {
        return subscriptions;
    }

    /** How many topics of a kind have a subscriber on this node. */
    synchronized int ownTopics(Kind kind) {
        return ownTopics.getOrDefault(kind, 0);
    }

    private void admit(Member member, boolean joining, long now) {
        List<FleetShard> shards = new ArrayList<>();
        for (int index = 0; index < member.shards(); index++) {
            FleetShard shard = new FleetShard(member.id(), index, tableVersion);
            shard.listing = joining ? FleetShard.Listing.INCOMPLETE : FleetShard.Listing.COMPLETE;
            shard.unlistedAt = now;
            shards.add(shard);
        }
        members.put(member.id(), shards);
    }

    private void requireRoom(FleetShard shard, Kind kind, Collection<Key> names) {

        long more = 0;
        int newTopics = 0;
        for (Key name : names) {
            Topic topic = topics(kind).get(name);
            newTopics += topic == null ? 1 : 0;
            more += topic == null ? bytesOfNewTopic(name) : topic.groupOn(shard) == null ? GROUP_BYTES : 0;
        }
        if (kind == Kind.PATTERN && newTopics > 0 && patterns.length + newTopics > MAX_PATTERNS) {
            throw new CommandException("ERR too many patterns: a fleet may have " + MAX_PATTERNS
                    + " different ones; subscribe to channels, or to wider patterns");
        }
        requireWithinLimits(subscriptions + names.size(), more == 0 ? 0 : bytes + more);
    }

    /** Throws if so many subscriptions, or new topics that take so many bytes, are more than a node or a fleet may have. */
    private static void requireWithinLimits(int subscriptions, long bytes) {
        if (subscriptions > MAX_SUBSCRIPTIONS) {
            throw new CommandException("ERR too many subscriptions: a node may have " + MAX_SUBSCRIPTIONS
                    + "; use a pattern, or spread the subscribers over more nodes");
        }
        if (bytes > MAX_BYTES) {
            throw new CommandException("OOM too many channels: those of a fleet may take " + (MAX_BYTES >> 20)
                    + " MiB; use fewer or shorter names, or a pattern");
        }
    }

    /** What a topic with one group counts against {@link #MAX_BYTES}. */
    static long bytesOfNewTopic(Key name) {
        return topicBytes(name) + GROUP_BYTES;
    }

    /** A name counts twice, because it is also copied to the link of a node that joins. */
    private static long topicBytes(Key name) {
        return TOPIC_BYTES + 2L * name.bytes().length;
    }

    private @Nullable SubscriberGroup find(FleetShard shard, Kind kind, Key name) {
        Topic topic = topics(kind).get(name);
        return topic == null ? null : topic.groupOn(shard);
    }

    private SubscriberGroup addGroup(FleetShard shard, Kind kind, Key name) {
        Topic topic = topics(kind).get(name);
        if (topic == null) {
            topic = new Topic(kind, name);
            topics(kind).put(name, topic);
            topicChanged(topic, 1);
        }
        countOwnTopic(topic, shard, 1);
        SubscriberGroup group = new SubscriberGroup(topic, shard);
        topic.add(group);
        bytes += GROUP_BYTES;
        return group;
    }

    private void setCount(SubscriberGroup group, int count) {
        group.count = count;
        if (count > 0) {
            return;
        }
        Topic topic = group.topic;
        topic.remove(group);
        bytes -= GROUP_BYTES;
        countOwnTopic(topic, group.shard, -1);
        if (topic.groups().length == 0) {
            topics(topic.kind).remove(topic.name);
            topicChanged(topic, -1);
        }
    }

    /** Counts a group that the topic does not hold now, if it is this node's only one. */
    private void countOwnTopic(Topic topic, FleetShard shard, int sign) {
        if (shard.node.equals(self)
                && Arrays.stream(topic.groups()).noneMatch(other -> other.shard.node.equals(self))) {
            ownTopics.merge(topic.kind, sign, Integer::sum);
        }
    }

    private void topicChanged(Topic topic, int sign) {
        bytes += sign * topicBytes(topic.name);
        if (topic.kind == Kind.PATTERN) {
            List<Topic> next = new ArrayList<>(Arrays.asList(patterns));
            if (!next.remove(topic)) {
                next.add(topic);
            }
            patterns = next.toArray(Topic[]::new);
        }
        if (EventPublisher.mayReach(topic)) {
            eventTopics += sign;
            switchEvents();
        }
    }

    private void removeGroupsOn(FleetShard shard) {
        forEachGroupOn(shard, group -> setCount(group, 0));
    }

    private void unlist(FleetShard peer, long now) {
        boolean wasListed = peer.listing == FleetShard.Listing.COMPLETE;
        peer.listing = FleetShard.Listing.INCOMPLETE;
        if (wasListed) {
            peer.unlistedAt = now;
            listingsChanged();
        }
    }

    private void listingsChanged() {
        unlisted = members.values().stream()
                .flatMap(List::stream)
                .filter(shard -> shard.listing != FleetShard.Listing.COMPLETE)
                .toList();
        switchEvents();
    }

    private void switchEvents() {
        boolean wanted = eventTopics > 0 || !unlisted.isEmpty();
        if (wanted != eventsWanted) {
            eventsWanted = wanted;
            eventSwitches.forEach(listener -> listener.accept(wanted));
        }
    }
}
