package dev.cachescale.node.command.builtin.server;

import static dev.cachescale.node.command.Command.local;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.Glob;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.Route;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;

/** What the node says about itself. Settings are read-only here: the CacheCluster declares them. */
public final class ServerCommands {
    private final NodeView node;

    private ServerCommands(NodeView node) {
        this.node = node;
    }

    public static CommandGroup group(NodeView node) {
        ServerCommands server = new ServerCommands(node);
        return CommandGroup.of(
                "server",
                local("info", -1, "Get this node's figures", new Info(node)::reply)
                        .in(AclCategory.DANGEROUS),
                local("time", 1, "Get this node's clock", ServerCommands::time).fast(),
                local("role", 1, "Tell that this node takes writes", ServerCommands::role)
                        .in(AclCategory.ADMIN, AclCategory.DANGEROUS)
                        .fast(),
                local("wait", 3, "Count the backups that every acknowledged write is on", server::backups)
                        .in(AclCategory.CONNECTION),
                local("config|get", -3, "Get settings", server::settings).in(AclCategory.ADMIN, AclCategory.DANGEROUS));
    }

    private static void time(Session session, Args args, Reply reply) {
        Instant now = Instant.now();
        reply.array(2);
        reply.bulk(Long.toString(now.getEpochSecond()));
        reply.bulk(Long.toString(TimeUnit.NANOSECONDS.toMicros(now.getNano())));
    }

    private static void role(Session session, Args args, Reply reply) {
        reply.array(3);
        reply.bulk("master");
        reply.integer(0);
        reply.array(0);
    }

    /** {@code WAIT} never has to wait: a write is acknowledged only once every backup that is in sync has it. */
    private void backups(Session session, Args args, Reply reply) {
        args.integer(1);
        if (args.integer(2, Long.MIN_VALUE, Long.MAX_VALUE, "ERR timeout is not an integer or out of range") < 0) {
            throw new CommandException("ERR timeout is negative");
        }
        List<Route> routes = node.table().routes();
        reply.integer(!routes.isEmpty()
                && routes.stream().allMatch(route -> route.backups().stream().anyMatch(Backup::inSync)));
    }

    private void settings(Session session, Args args, Reply reply) {
        NodeView.Stats stats = node.stats();
        Map<String, Object> all = Map.of(
                "appendonly",
                "no",
                "cluster-enabled",
                session.clusterPort() ? "yes" : "no",
                "databases",
                1,
                "maxclients",
                stats.maxConnections(),
                "maxmemory",
                node.memory(),
                "maxmemory-policy",
                Info.policy(node.settings()),
                "notify-keyspace-events",
                "",
                "proto-max-bulk-len",
                NodeRuntime.maxValueBytes(node.memory()),
                "save",
                "",
                "timeout",
                0);
        Set<String> names = new TreeSet<>();
        for (int i = 2; i < args.count(); i++) {
            all.keySet().stream().filter(Glob.ofNames(args, i, reply)).forEach(names::add);
        }
        reply.map(names.size());
        names.forEach(name -> reply.pair(name, String.valueOf(all.get(name))));
    }
}
