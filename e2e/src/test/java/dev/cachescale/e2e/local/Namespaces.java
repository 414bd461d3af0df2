package dev.cachescale.e2e.local;

import static dev.cachescale.tools.harness.Programs.run;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.cachescale.operator.local.Host;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.tools.harness.TestFleet;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Test hosts, each a network namespace on one bridge, with no way out. The operator and the clients are on the bridge's
 * side. Needs root, iproute2 and nftables.
 */
final class Namespaces implements AutoCloseable {
    private final String prefix = "cs" + ProcessHandle.current().pid();
    private final List<Host> hosts = new ArrayList<>();
    private final Deque<String> undo = new ArrayDeque<>();
    private final String subnet;

    Namespaces(int count) {
        assumeTrue(System.getProperty("user.name").equals("root"), "network namespaces need root");
        String routes = run("ip", "route");
        // From the range that RFC 2544 sets aside for tests.
        subnet = IntStream.range(0, 256)
                .mapToObj(i -> "198.19." + (ProcessHandle.current().pid() + i) % 256 + ".")
                .filter(candidate -> !routes.contains(candidate))
                .findFirst()
                .orElseThrow();
        Runtime.getRuntime().addShutdownHook(new Thread(this::close));
        try {
            ip("link add " + prefix + " type bridge");
            undo.push("link del " + prefix);
            ip("addr add " + subnet + "1/24 dev " + prefix);
            ip("link set " + prefix + " up");
            IntStream.range(0, count).forEach(this::addHost);
        } catch (RuntimeException e) {
            close();
            throw e;
        }
    }

    private void addHost(int number) {
        String name = prefix + "h" + number;
        String address = subnet + (10 + number);
        ip("netns add " + name);
        undo.push("netns del " + name);
        ip("link add " + name + " type veth peer name eth0 netns " + name);
        undo.push("link del " + name);
        ip("link set " + name + " master " + prefix + " up");
        ip("-n " + name + " addr add " + address + "/24 dev eth0");
        ip("-n " + name + " link set eth0 up");
        ip("-n " + name + " link set lo up");
        hosts.add(new Host(name, address, List.of("ip", "netns", "exec", name), TestFleet.LIGHT.jvmFlags()));
    }

    List<Host> hosts() {
        return hosts;
    }

    /**
     * Drops what the node gets from its peers, or sends to them, or both. Clients still reach it, so that they would see
     * anything stale that it served.
     *
     * @param operatorToo whether the operator counts as a peer
     */
    void split(NodeProcess node, boolean incoming, boolean outgoing, boolean operatorToo) {
        String peers = subnet + "10-" + subnet + "254";
        int control = node.endpoint().httpPort();
        String in = "ip saddr " + peers + " drop;" + (operatorToo ? " tcp dport " + control + " drop;" : "");
        String out = "ip daddr " + peers + " drop;" + (operatorToo ? " tcp sport " + control + " drop;" : "");
        nft(
                node,
                "table ip split { chain in { type filter hook input priority 0; " + (incoming ? in : "")
                        + " }; chain out { type filter hook output priority 0; " + (outgoing ? out : "") + " }; }");
    }

    void heal(NodeProcess node) {
        nft(node, "delete table ip split");
    }

    private static void nft(NodeProcess node, String rules) {
        run("ip", "netns", "exec", node.host().name(), "nft", rules);
    }

    private static void ip(String words) {
        run(("ip " + words).split(" "));
    }

    @Override
    public synchronized void close() {
        while (!undo.isEmpty()) {
            ip(undo.pop());
        }
    }
}
