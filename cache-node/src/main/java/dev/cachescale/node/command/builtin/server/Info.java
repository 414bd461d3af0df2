package dev.cachescale.node.command.builtin.server;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeSettings;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.concurrent.TimeUnit;

/** The text of {@code INFO}. Its figures are this node's own, on either port. */
public final class Info {
    /** The Redis whose commands we follow. Frameworks choose what to send by it. */
    public static final String REDIS_VERSION = "7.0.15";

    private final NodeView node;

    Info(NodeView node) {
        this.node = node;
    }

    public static String mode(Session session) {
        return session.clusterPort() ? "cluster" : "standalone";
    }

    /** The name of Redis's nearest eviction policy. */
    static String policy(NodeSettings settings) {
        if (settings.policy() == Eviction.NONE) {
            return "noeviction";
        }
        return settings.evictsOnlyWithTtl() ? "volatile-lfu" : "allkeys-lfu";
    }

    void reply(Session session, Args args, Reply reply) {
        StringJoiner text = new StringJoiner("\r\n");
        sections(session).forEach((title, lines) -> {
            if (isAsked(args, title.toLowerCase(Locale.ROOT))) {
                text.add("# " + title + "\r\n" + lines);
            }
        });
        reply.verbatim(text.toString());
    }

    private static boolean isAsked(Args args, String section) {
        for (int i = 1; i < args.count(); i++) {
            if (args.is(i, section) || args.is(i, "default") || args.is(i, "all") || args.is(i, "everything")) {
                return true;
            }
        }
        return args.count() == 1;
    }

    private Map<String, InfoLines> sections(Session session) {
        NodeView.Stats stats = node.stats();
        Optional<Member> self = node.table().member(node.id());
        Map<String, InfoLines> sections = new LinkedHashMap<>();
        sections.put(
                "Server",
                new InfoLines()
                        .add("redis_version", REDIS_VERSION)
                        .add("redis_mode", mode(session))
                        .add("server_name", "cachescale")
                        .add("arch_bits", 64)
                        .add("process_id", ProcessHandle.current().pid())
                        .add("run_id", node.id())
                        .add("tcp_port", session.clusterPort() ? stats.clusterPort() : stats.plainPort())
                        .add("uptime_in_seconds", TimeUnit.MILLISECONDS.toSeconds(stats.uptimeMillis()))
                        .add("uptime_in_days", TimeUnit.MILLISECONDS.toDays(stats.uptimeMillis())));
        sections.put(
                "Clients",
                new InfoLines()
                        .add("connected_clients", stats.connections())
                        .add("maxclients", stats.maxConnections())
                        .add("blocked_clients", 0));
        sections.put(
                "Memory",
                new InfoLines()
                        .add("used_memory", stats.usedMemory())
                        .add("used_memory_human", human(stats.usedMemory()))
                        .add("maxmemory", node.memory())
                        .add("maxmemory_human", human(node.memory()))
                        .add("maxmemory_policy", policy(node.settings())));
        sections.put("Persistence", new InfoLines().add("loading", 0).add("aof_enabled", 0));
        sections.put(
                "Stats",
                new InfoLines()
                        .add("total_connections_received", stats.connectionsReceived())
                        .add("total_commands_processed", stats.commands())
                        .add("total_net_input_bytes", stats.inputBytes())
                        .add("total_net_output_bytes", stats.outputBytes())
                        .add("rejected_connections", stats.connectionsRejected())
                        .add("expired_keys", stats.expirations())
                        .add("evicted_keys", stats.evictions())
                        .add("keyspace_hits", stats.hits())
                        .add("keyspace_misses", stats.misses()));
        sections.put("Replication", new InfoLines().add("role", "master").add("connected_slaves", 0));
        sections.put("Cluster", new InfoLines().add("cluster_enabled", session.clusterPort() ? 1 : 0));
        sections.put(
                "CacheScale",
                new InfoLines()
                        .add("cachescale_node", self.map(Member::name).orElse(""))
                        .add("cachescale_site", self.map(Member::site).orElse(""))
                        .add("cachescale_eviction", node.settings().policy())
                        .add("cachescale_plain_port", stats.plainPort())
                        .add("cachescale_cluster_port", stats.clusterPort())
                        .add("cachescale_forwarded_commands", stats.forwardedCommands()));
        sections.put(
                "Keyspace",
                stats.keys() == 0
                        ? new InfoLines()
                        : new InfoLines()
                                .add(
                                        "db0",
                                        "keys=" + stats.keys() + ",expires=" + stats.expiringKeys() + ",avg_ttl=0"));
        return sections;
    }

    private static String human(long bytes) {
        int power = Math.min(4, (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes | 1)) / 10);
        return power == 0
                ? bytes + "B"
                : String.format(Locale.ROOT, "%.2f%c", bytes / (double) (1L << (10 * power)), "BKMGT".charAt(power));
    }
}
