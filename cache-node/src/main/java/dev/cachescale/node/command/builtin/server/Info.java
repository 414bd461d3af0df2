package dev.cachescale.node.command.builtin.server;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.stats.CommandTotals;
import dev.cachescale.node.stats.NodeStatistics;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeSettings;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/** The text of {@code INFO}. Its figures are this node's own, but for the key counts that it is given. */
public final class Info {
    /** The Redis whose commands we follow. Frameworks choose what to send by it. */
    public static final String REDIS_VERSION = "7.0.15";

    static final String KEYSPACE = "Keyspace";

    private static final String COMMANDSTATS = "Commandstats";
    private static final List<String> SECTIONS = List.of(
            "Server",
            "Clients",
            "Memory",
            "Persistence",
            "Stats",
            "Replication",
            "CPU",
            COMMANDSTATS,
            "Errorstats",
            "Cluster",
            "CacheScale",
            KEYSPACE);

    private final NodeView node;
    private final NodeStatistics statistics;

    Info(NodeView node, NodeStatistics statistics) {
        this.node = node;
        this.statistics = statistics;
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

    /** The titles of the sections that a request asks for. As in Redis, the default leaves out {@code commandstats}. */
    static List<String> sections(Args args) {
        return SECTIONS.stream().filter(title -> isAsked(args, title)).toList();
    }

    String text(Session session, List<String> sections, KeyspaceSection keyspace) {
        NodeView.Stats stats = node.stats();
        StringJoiner text = new StringJoiner("\r\n");
        for (String title : sections) {
            InfoLines lines = switch (title) {
                case "Server" -> server(session, stats);
                case "Clients" ->
                    new InfoLines()
                            .add("connected_clients", stats.connections())
                            .add("maxclients", stats.maxConnections());
                case "Memory" -> memory(stats);
                case "Persistence" -> new InfoLines().add("loading", 0).add("aof_enabled", 0);
                case "Stats" -> totals(stats);
                case "Replication" -> new InfoLines().add("role", "master").add("connected_slaves", 0);
                case "CPU" -> cpu();
                case COMMANDSTATS -> commands();
                case "Errorstats" -> errors();
                case "Cluster" -> new InfoLines().add("cluster_enabled", session.clusterPort() ? 1 : 0);
                case "CacheScale" -> ours(stats);
                default -> keyspace.lines();
            };
            if (title.equals("CacheScale") && sections.contains(KEYSPACE) && keyspace.byPartition()) {
                lines.add(
                        "cachescale_uncounted_partitions",
                        Math.max(0, covered(session) - keyspace.countedPartitions()));
            }
            statistics.forEachInfoField(title, lines::add);
            text.add("# " + title + "\r\n" + lines);
        }
        return text.toString();
    }

    private long covered(Session session) {
        return IntStream.range(0, node.table().routes().size())
                .filter(partition -> !session.clusterPort() || node.id().equals(node.owner(partition)))
                .count();
    }

    private static boolean isAsked(Args args, String title) {
        boolean byDefault = !title.equals(COMMANDSTATS);
        String name = title.toLowerCase(Locale.ROOT);
        for (int i = 1; i < args.count(); i++) {
            if (args.is(i, name)
                    || (byDefault && args.is(i, "default"))
                    || args.is(i, "all")
                    || args.is(i, "everything")) {
                return true;
            }
        }
        return byDefault && args.count() == 1;
    }

    private InfoLines server(Session session, NodeView.Stats stats) {
        return new InfoLines()
                .add("redis_version", REDIS_VERSION)
                .add("redis_mode", mode(session))
                .add("server_name", "cachescale")
                .add("arch_bits", 64)
                .add("process_id", ProcessHandle.current().pid())
                .add("run_id", node.id())
                .add("tcp_port", session.clusterPort() ? stats.clusterPort() : stats.plainPort())
                .add("uptime_in_seconds", TimeUnit.MILLISECONDS.toSeconds(stats.uptimeMillis()))
                .add("uptime_in_days", TimeUnit.MILLISECONDS.toDays(stats.uptimeMillis()));
    }

    private InfoLines memory(NodeView.Stats stats) {
        InfoLines lines = new InfoLines()
                .add("used_memory", stats.usedMemory())
                .add("used_memory_human", human(stats.usedMemory()));
        ProcessUsage.read()
                .ifPresent(usage -> lines.add("used_memory_rss", usage.residentBytes())
                        .add("used_memory_rss_human", human(usage.residentBytes())));
        return lines.add("maxmemory", node.memory())
                .add("maxmemory_human", human(node.memory()))
                .add("maxmemory_policy", policy(node.settings()));
    }

    private InfoLines totals(NodeView.Stats stats) {
        return new InfoLines()
                .add("total_connections_received", stats.connectionsReceived())
                .add("total_commands_processed", stats.commands())
                .add("total_net_input_bytes", stats.inputBytes())
                .add("total_net_output_bytes", stats.outputBytes())
                .add("rejected_connections", stats.connectionsRejected())
                .add("expired_keys", stats.expirations())
                .add("evicted_keys", stats.evictions())
                .add("keyspace_hits", stats.hits())
                .add("keyspace_misses", stats.misses())
                .add(
                        "total_error_replies",
                        statistics.errors().values().stream()
                                .mapToLong(Long::longValue)
                                .sum());
    }

    private static InfoLines cpu() {
        InfoLines lines = new InfoLines();
        ProcessUsage.read()
                .ifPresent(usage -> lines.add("used_cpu_sys", String.format(Locale.ROOT, "%.6f", usage.systemSeconds()))
                        .add("used_cpu_user", String.format(Locale.ROOT, "%.6f", usage.userSeconds())));
        return lines;
    }

    private InfoLines commands() {
        InfoLines lines = new InfoLines();
        for (CommandTotals command : statistics.commands()) {
            double microsEach = command.calls() == 0 ? 0 : command.nanos() / 1e3 / command.calls();
            lines.add(
                    "cmdstat_" + command.name(),
                    String.format(
                            Locale.ROOT,
                            "calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
                            command.calls(),
                            command.nanos() / 1000,
                            microsEach,
                            command.rejected(),
                            command.failed()));
        }
        return lines;
    }

    private InfoLines errors() {
        InfoLines lines = new InfoLines();
        statistics.errors().forEach((code, count) -> lines.add("errorstat_" + code, "count=" + count));
        return lines;
    }

    private InfoLines ours(NodeView.Stats stats) {
        Optional<Member> self = node.table().member(node.id());
        return new InfoLines()
                .add("cachescale_node", self.map(Member::name).orElse(""))
                .add("cachescale_site", self.map(Member::site).orElse(""))
                .add("cachescale_eviction", node.settings().eviction())
                .add("cachescale_plain_port", stats.plainPort())
                .add("cachescale_cluster_port", stats.clusterPort())
                .add("cachescale_forwarded_commands", stats.forwardedCommands());
    }

    private static String human(long bytes) {
        int power = Math.min(4, (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes | 1)) / 10);
        return power == 0
                ? bytes + "B"
                : String.format(Locale.ROOT, "%.2f%c", bytes / (double) (1L << (10 * power)), "BKMGT".charAt(power));
    }
}
