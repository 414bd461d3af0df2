package dev.cachescale.node.admin;

import dev.cachescale.node.context.Identity;
import dev.cachescale.node.feature.Features;
import dev.cachescale.node.net.Dialer;
import dev.cachescale.node.net.EventLoops;
import dev.cachescale.node.net.FleetTls;
import dev.cachescale.node.net.Listeners;
import dev.cachescale.node.net.SystemClock;
import dev.cachescale.node.shard.Node;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.Leases;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.Versions;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;

/**
 * Has two throwaway nodes on loopback forward requests and hand a partition over, before the real one opens its ports. A
 * JVM loads and links code when it is first used, which would otherwise keep clients waiting for a tenth of a second
 * when a node joins.
 */
final class WarmUp implements AutoCloseable {
    private static final String FLEET = "warm-up";
    private static final int TIMEOUT_MILLIS = 10_000;
    private static final int MOST_ROUNDS = 50;
    private static final String SET = "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1\r\nv\r\n";
    private static final String GET = "*2\r\n$3\r\nGET\r\n$1\r\nk\r\n";

    /** A window so short that a round of placing copies falls within the warm-up. */
    private static final NodeSettings SETTINGS = new NodeSettings(
            List.of(),
            Eviction.S3FIFO,
            125_000_000,
            false,
            80,
            8,
            0,
            false,
            new HotKeys(true, 100, 100, HotKeys.Placement.NEAREST, List.of()));

    private final SystemClock clock = new SystemClock();
    private final String token = UUID.randomUUID().toString();
    private final List<Node> nodes = new ArrayList<>();
    private final List<Member> members = new ArrayList<>();
    private final EventLoops loops;

    WarmUp(Consumer<Throwable> onBug) {
        loops = new EventLoops(1, onBug);
    }

    /** Returns the reply to a read of what the first node stored, from the second as its owner. */
    String run() throws IOException {
        Member source = start("a".repeat(40));
        Member target = start("b".repeat(40));
        long version = Versions.firstOf(1);
        Route route = new Route(source.id(), version, List.of());
        publish(new RoutingTable(version, members, List.of(route), List.of()));
        ask(target.endpoint().plainPort(), (SET + GET).repeat(20));
        ask(target.endpoint().clusterPort(), GET + "CLUSTER INFO\r\nCLUSTER SLOTS\r\n");

        Move move = new Move(0, source.id(), target.id(), version + 1, false, false);
        RoutingTable moving = new RoutingTable(move.epoch(), members, List.of(route), List.of(move));
        for (int i = 0;
                i < MOST_ROUNDS && !target.id().equals(nodes.get(0).view().owner(0));
                i++) {
            publish(moving);
            ask(source.endpoint().plainPort(), SET);
        }
        publish(moving);
        if (target.id().equals(nodes.get(0).view().owner(0))) {
            publish(new RoutingTable(move.epoch() + 1, members, List.of(route.after(move)), List.of()));
        }
        return ask(target.endpoint().clusterPort(), GET);
    }

    @Override
    public void close() {
        loops.close();
        nodes.forEach(Node::close);
        clock.close();
    }

    private Member start(String id) {
        Identity identity = new Identity(FLEET, id, id, 8 << 20, 1, 0);
        Dialer dialer = new Dialer(identity, token, loops, new FleetTls(null));
        Node node = new Node(
                identity, clock, loops.forShards(), dialer, (voter, request, onAnswer) -> {}, Features.standard());
        nodes.add(node);
        node.start();
        Listeners listeners = new Listeners(node, loops);
        InetSocketAddress anyPort = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
        Endpoint endpoint = new Endpoint(
                anyPort.getAddress().getHostAddress(),
                listeners.forClients(anyPort, false, null),
                listeners.forClients(anyPort, true, null),
                listeners.forPeers(anyPort, token, null),
                0,
                false);
        Member member = new Member(id, id, endpoint, 1, "", "", Member.State.ACTIVE);
        members.add(member);
        return member;
    }

    /** The target hears first, so that it knows of the move when the source opens it. */
    private void publish(RoutingTable table) {
        Sync.Grant lease = new Sync.Grant(clock.nanos(), Leases.LENGTH.toNanos());
        for (Node node : List.of(nodes.get(1), nodes.get(0))) {
            node.sync(new Sync(FLEET, node.identity().id(), 1, table, SETTINGS, lease, true, false))
                    .join();
        }
    }

    private static String ask(int port, String requests) throws IOException {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            socket.setSoTimeout(TIMEOUT_MILLIS);
            socket.getOutputStream().write(requests.getBytes(StandardCharsets.US_ASCII));
            socket.shutdownOutput();
            return new String(socket.getInputStream().readAllBytes(), StandardCharsets.US_ASCII);
        }
    }
}
