package dev.cachescale.node.command.builtin.server;

import static dev.cachescale.node.command.Command.local;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.Glob;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.stats.SlowLog;
import dev.cachescale.protocol.NodeRuntime;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** {@code CONFIG}. Nothing can be changed here: the CacheCluster declares the settings. */
public final class ConfigCommands {
    private static final String EVENTS = "notify-keyspace-events";
    private static final String EVENT_CLASSES = "Ag$lshzxeKEtmdn";

    private final NodeView node;

    private ConfigCommands(NodeView node) {
        this.node = node;
    }

    public static CommandGroup group(NodeView node) {
        return CommandGroup.of(
                "server",
                local("config|get", -3, "Get settings", new ConfigCommands(node)::get)
                        .in(AclCategory.ADMIN, AclCategory.DANGEROUS),
                local("config|set", -4, "Ask for keyspace events, which are always on", ConfigCommands::set)
                        .in(AclCategory.ADMIN, AclCategory.DANGEROUS));
    }

    private void get(Session session, Args args, Reply reply) {
        Map<String, Object> all = settings(session);
        Set<String> names = new TreeSet<>();
        for (int i = 2; i < args.count(); i++) {
            all.keySet().stream().filter(Glob.ofNames(args, i, reply)).forEach(names::add);
        }
        reply.map(names.size());
        names.forEach(name -> reply.pair(name, String.valueOf(all.get(name))));
    }

    private Map<String, Object> settings(Session session) {
        Map<String, Object> all = new HashMap<>();
        all.put("appendonly", "no");
        all.put("cluster-enabled", session.clusterPort() ? "yes" : "no");
        all.put("databases", session.clusterPort() ? 1 : RequestContext.DATABASES);
        all.put("latency-monitor-threshold", 0);
        all.put("maxclients", node.stats().maxConnections());
        all.put("maxmemory", node.memory());
        all.put("maxmemory-policy", Info.policy(node.settings()));
        all.put(EVENTS, "AKE");
        all.put("proto-max-bulk-len", NodeRuntime.maxValueBytes(node.memory()));
        all.put("save", "");
        all.put("slowlog-log-slower-than", SlowLog.THRESHOLD_NANOS / 1000);
        all.put("slowlog-max-len", SlowLog.MAX_ENTRIES);
        all.put("timeout", 0);
        return all;
    }

    /** Libraries turn keyspace events on as they start. Events are made whenever someone subscribes, so that succeeds. */
    private static void set(Session session, Args args, Reply reply) {
        if (args.count() % 2 != 0) {
            throw CommandException.syntax();
        }
        for (int i = 2; i < args.count(); i += 2) {
            if (!args.is(i, EVENTS)) {
                throw failed(args, i, "settings are read-only here; change the CacheCluster's spec");
            }
            if (args.quote(i + 1).chars().anyMatch(letter -> EVENT_CLASSES.indexOf(letter) < 0)) {
                throw failed(args, i, "Invalid event class character. Use '" + EVENT_CLASSES + "'.");
            }
        }
        reply.ok();
    }

    private static CommandException failed(Args args, int name, String cause) {
        return new CommandException(
                "ERR CONFIG SET failed (possibly related to argument '" + args.quote(name) + "') - " + cause);
    }
}
