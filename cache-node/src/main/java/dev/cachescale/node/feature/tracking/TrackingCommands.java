package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.FormatLevel;
import java.util.ArrayList;
import java.util.List;

/** The {@code CLIENT} subcommands of tracking. */
final class TrackingCommands {
    private final Tracker tracker;

    TrackingCommands(Tracker tracker) {
        this.tracker = tracker;
    }

    CommandGroup group() {
        return CommandGroup.of(
                "connection",
                AclCategory.CONNECTION,
                Command.multiStep(
                                "client|tracking",
                                -3,
                                "Turn invalidations for a client's cache on or off",
                                this::tracking)
                        .needsLevel(FormatLevel.DATABASES_AND_COLLECTIONS),
                Command.local("client|caching", 3, "Say whether the next command's keys are tracked", this::caching),
                Command.local(
                        "client|getredir",
                        2,
                        "Get the number of the connection that gets the invalidations",
                        (session, args, reply) ->
                                reply.integer(clientOf(session).redirectId())),
                Command.local("client|trackinginfo", 2, "Describe the connection's tracking", this::info));
    }

    private MultiStepCommand tracking(Session session, Args args) {
        TrackingOptions options = TrackingOptions.parse(args);
        TrackingClient client = clientOf(session);
        if (args.is(2, "on")) {
            options.check(client.isOn(), client.options(), client.prefixes());
            return new StartTracking(tracker, session, client, options);
        }
        if (!args.is(2, "off")) {
            throw CommandException.syntax();
        }
        client.stop();
        return new Stopped();
    }

    private void caching(Session session, Args args, Reply reply) {
        TrackingClient client = clientOf(session);
        if (!client.isOn()) {
            throw new CommandException("ERR CLIENT CACHING can be called only when the client is in tracking mode"
                    + " with OPTIN or OPTOUT mode enabled");
        }
        boolean yes = args.is(2, "yes");
        if (!yes && !args.is(2, "no")) {
            throw CommandException.syntax();
        }
        if (yes && !client.options().optIn()) {
            throw new CommandException("ERR CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode.");
        }
        if (!yes && !client.options().optOut()) {
            throw new CommandException("ERR CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode.");
        }
        client.setCaching();
        reply.ok();
    }

    private void info(Session session, Args args, Reply reply) {
        TrackingClient client = clientOf(session);
        List<String> flags = flags(client);
        reply.map(3);
        reply.bulk("flags");
        reply.set(flags.size());
        flags.forEach(reply::bulk);
        reply.pair("redirect", client.redirectId());
        reply.bulk("prefixes");
        reply.array(client.prefixes().size());
        client.prefixes().forEach(reply::bulk);
    }

    private static List<String> flags(TrackingClient client) {
        TrackingOptions options = client.options();
        List<String> flags = new ArrayList<>(List.of(client.isOn() ? "on" : "off"));
        if (options.broadcast()) {
            flags.add("bcast");
        }
        if (options.optIn() || options.optOut()) {
            flags.add(options.optIn() ? "optin" : "optout");
            if (client.caching()) {
                flags.add(options.optIn() ? "caching-yes" : "caching-no");
            }
        }
        if (options.noLoop()) {
            flags.add("noloop");
        }
        if (client.redirectBroken()) {
            flags.add("broken_redirect");
        }
        return flags;
    }

    private TrackingClient clientOf(Session session) {
        TrackingClient client =
                session.observer() instanceof TrackingClient on ? on : session.attachment(TrackingClient.class);
        if (client == null) {
            client = new TrackingClient(tracker, session);
            session.attach(client);
        }
        return client;
    }

    /** {@code CLIENT TRACKING OFF} waits for nothing. */
    private static final class Stopped implements MultiStepCommand {
        @Override
        public boolean step(CallRound calls, Reply reply) {
            reply.ok();
            return true;
        }

        @Override
        public void close() {}
    }
}
