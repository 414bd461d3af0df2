package dev.cachescale.client;

import dev.cachescale.protocol.ClientProtocol;
import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.FleetMap;
import dev.cachescale.protocol.Locator;
import dev.cachescale.protocol.Member;
import io.lettuce.core.api.push.PushMessage;
import io.lettuce.core.codec.ByteArrayCodec;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * What the client knows of the fleet, and its choice of node for each request. Any node answers any request, so a
 * wrong or outdated choice costs a hop and never an error.
 */
final class RequestRouter {
    private record View(FleetMap fleet, CopyMap copies, Locator locator, Map<String, NodeConnectionPool> serving) {}

    private final Options options;
    private final Connector connector;
    private final ClientMetrics meters;
    private final NodeConnectionPool seed;
    private final Map<String, NodeConnectionPool> members = new HashMap<>();
    private final AtomicInteger wrongGuesses = new AtomicInteger();
    private volatile @Nullable View view;

    RequestRouter(Options options, Connector connector, ClientMetrics meters) {
        this.options = options;
        this.connector = connector;
        this.meters = meters;
        seed = newPool(options.host(), options.port());
    }

    NodeConnection choose(Request<?> request) {
        return node(request).choose(request);
    }

    private NodeConnectionPool node(Request<?> request) {
        View now = view;
        if (now == null) {
            return seed;
        }
        byte[] key = request.key();
        if (key != null) {
            Member owner = now.locator.owner(key);
            boolean mayUseCopy =
                    ClientProtocol.COPY_READS.contains(request.name().toLowerCase(Locale.ROOT));
            List<Member> best = mayUseCopy ? now.locator.readers(key) : owner == null ? List.of() : List.of(owner);
            NodeConnectionPool chosen = anyOf(now, request, best);
            if (chosen == null && mayUseCopy && owner != null) {
                chosen = anyOf(now, request, List.of(owner));
            }
            if (chosen != null) {
                return chosen;
            }
        }
        NodeConnectionPool near = anyOf(
                now,
                request,
                now.fleet.members().stream()
                        .filter(member -> member.site().equals(options.site()))
                        .toList());
        NodeConnectionPool any = near != null ? near : anyOf(now, request, now.fleet.members());
        return any != null ? any : seed;
    }

    /** The requests that a node had to forward since the last call of this method. */
    int takeWrongGuesses() {
        return wrongGuesses.getAndSet(0);
    }

    synchronized void learn(FleetMap told) {
        View before = view;
        // A fleet that was deleted and made again starts its versions anew.
        boolean sameFleet = before != null && !Collections.disjoint(ids(before.fleet), ids(told));
        FleetMap fleet = before != null && sameFleet ? before.fleet.merge(told) : told;
        Map<String, NodeConnectionPool> serving = new HashMap<>();
        for (Member member : fleet.members()) {
            if (member.state() == Member.State.ACTIVE || member.state() == Member.State.LEAVING) {
                serving.put(
                        member.id(),
                        members.computeIfAbsent(
                                member.id(),
                                id -> newPool(
                                        member.endpoint().address(),
                                        member.endpoint().clusterPort())));
            }
        }
        publish(fleet, before == null ? CopyMap.NONE : before.copies, serving);
        List<String> gone = new ArrayList<>(members.keySet());
        gone.removeAll(ids(fleet));
        gone.forEach(id -> {
            NodeConnectionPool pool = members.remove(id);
            if (pool != null) {
                pool.close();
            }
        });
    }

    synchronized void learn(CopyMap copies) {
        View before = view;
        if (before != null) {
            publish(before.fleet, copies, before.serving);
        }
    }

    private void publish(FleetMap fleet, CopyMap copies, Map<String, NodeConnectionPool> serving) {
        view = new View(fleet, copies, new Locator(fleet, copies, options.site()), serving);
    }

    private static @Nullable NodeConnectionPool anyOf(View now, Request<?> request, List<Member> candidates) {
        int first = candidates.size() < 2 ? 0 : ThreadLocalRandom.current().nextInt(candidates.size());
        for (int i = 0; i < candidates.size(); i++) {
            NodeConnectionPool pool = now.serving.get(
                    candidates.get((first + i) % candidates.size()).id());
            if (pool != null && !pool.unavailable(request)) {
                return pool;
            }
        }
        return null;
    }

    private NodeConnectionPool newPool(String host, int port) {
        return new NodeConnectionPool(() ->
                new NodeConnection(() -> connector.dial(host, port), this::attachArguments, this::pushed, options));
    }

    private List<?> attachArguments() {
        View now = view;
        return List.of("ATTACH", ClientProtocol.REVISION, options.site(), now == null ? 0 : now.fleet.version());
    }

    private void pushed(PushMessage push) {
        switch (push.getType()) {
            case ClientProtocol.TABLE -> learn(FleetMap.decode(payload(push)));
            case ClientProtocol.COPIES -> learn(CopyMap.decode(payload(push)));
            case ClientProtocol.FORWARDED -> {
                wrongGuesses.incrementAndGet();
                meters.wrongGuesses().increment();
            }
            default -> {}
        }
    }

    private static byte[] payload(PushMessage push) {
        return (byte[]) push.getContent(ByteArrayCodec.INSTANCE::decodeValue).get(1);
    }

    private static List<String> ids(FleetMap fleet) {
        return fleet.members().stream().map(Member::id).toList();
    }
}
