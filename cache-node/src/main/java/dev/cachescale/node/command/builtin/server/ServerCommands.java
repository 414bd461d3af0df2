package dev.cachescale.node.command.builtin.server;

import static dev.cachescale.node.command.Command.local;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Route;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** What the node says about itself.  */
public final class ServerCommands {
    private final NodeView node;

    private ServerCommands(NodeView node) {
        this.node = node;
    }

    public static CommandGroup group(NodeView node) {
        ServerCommands server = new ServerCommands(node);
        return CommandGroup.of(
                "server",
                local("time", 1, "Get this node's clock", ServerCommands::time).fast(),
                local("role", 1, "Tell that this node takes writes", ServerCommands::role)
                        .in(AclCategory.ADMIN, AclCategory.DANGEROUS)
                        .fast(),
                local(
                                "latency|latest",
                                2,
                                "Get the latency monitor's events: none, since it is off",
                                (session, args, reply) -> reply.array(0))
                        .in(AclCategory.ADMIN, AclCategory.DANGEROUS),
                local("wait", 3, "Count the backups that every acknowledged write is on", server::backups)
                        .in(AclCategory.CONNECTION));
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
}
