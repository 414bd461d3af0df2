package dev.cachescale.node.command.builtin.connection;

import static dev.cachescale.node.command.Command.local;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.builtin.server.Info;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Decimal;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.session.Session.Label;

/** What a client sends to set up, test and end its connection. */
public final class ConnectionCommands {
    public static final int MAX_LABEL_BYTES = 256;

    private static final int MAX_PASSWORD_BYTES = 16 << 10;
    private static final String BAD_CHARACTERS = " cannot contain spaces, newlines or special characters.";

    private ConnectionCommands() {}

    public static CommandGroup group() {
        return CommandGroup.of(
                "connection",
                AclCategory.CONNECTION,
                local("auth", -2, "Give the password", ConnectionCommands::auth)
                        .with(Flag.NO_AUTH)
                        .fast(),
                local("hello", -1, "Choose the protocol, and give the password and a name", ConnectionCommands::hello)
                        .with(Flag.NO_AUTH)
                        .with(Flag.NO_MULTI)
                        .fast(),
                local("quit", -1, "Close the connection", ConnectionCommands::quit)
                        .with(Flag.NO_AUTH)
                        .with(Flag.UNQUEUED)
                        .fast(),
                local("reset", 1, "Return the connection to its first state", ConnectionCommands::reset)
                        .with(Flag.UNQUEUED)
                        .fast(),
                local("ping", -1, "Test the connection", ConnectionCommands::ping)
                        .fast(),
                local("echo", 2, "Return the argument", ConnectionCommands::ping)
                        .fast(),
                local(
                        "client|id",
                        2,
                        "Get the connection's number",
                        (session, args, reply) -> reply.integer(session.id())),
                local("client|getname", 2, "Get the connection's name", ConnectionCommands::getName),
                local("client|setname", 3, "Name the connection", ConnectionCommands::setName),
                local("client|setinfo", 4, "Name the client's library", ConnectionCommands::setInfo),
                local("client|info", 2, "Describe the connection", ConnectionCommands::info));
    }

    private static void auth(Session session, Args args, Reply reply) {
        if (args.count() > 3) {
            throw CommandException.syntax();
        }
        signIn(session, args, args.count() == 3 ? args.quote(1) : "default", args.count() - 1);
        reply.ok();
    }

    private static void signIn(Session session, Args args, String user, int password) {
        if (!user.equals("default")
                || args.length(password) > MAX_PASSWORD_BYTES
                || !session.signIn(Memory.read(args.address(password), args.length(password)))) {
            throw new CommandException("WRONGPASS invalid username-password pair or user is disabled.");
        }
    }

    private static void hello(Session session, Args args, Reply reply) {
        long protocol = args.count() == 1
                ? session.protocol()
                : Decimal.require(
                        args.address(1), args.length(1), "ERR Protocol version is not an integer or out of range");
        if (protocol != 2 && protocol != 3) {
            throw new CommandException("NOPROTO unsupported protocol version");
        }
        int user = 0;
        String name = session.label(Label.NAME);
        for (int i = 2; i < args.count(); i++) {
            if (args.is(i, "auth") && i + 2 < args.count()) {
                user = i + 1;
                i += 2;
            } else if (args.is(i, "setname") && i + 1 < args.count()) {
                name = label(args, ++i, "Client names");
            } else {
                throw new CommandException("ERR Syntax error in HELLO option '" + args.quote(i) + "'");
            }
        }
        if (user > 0) {
            signIn(session, args, args.quote(user), user + 1);
        }
        if (!session.authenticated()) {
            throw new CommandException(
                    "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO"
                            + " AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol"
                            + " version at the same time");
        }
        session.label(Label.NAME, name);
        session.protocol((int) protocol);
        reply.to(reply.buffer(), session.protocol()).map(7);
        reply.pair("server", "redis");
        reply.pair("version", Info.REDIS_VERSION);
        reply.pair("proto", protocol);
        reply.pair("id", session.id());
        reply.pair("mode", Info.mode(session));
        reply.pair("role", "master");
        reply.bulk("modules");
        reply.array(0);
    }

    private static void quit(Session session, Args args, Reply reply) {
        session.quit();
        reply.ok();
    }

    private static void reset(Session session, Args args, Reply reply) {
        session.reset();
        reply.status("RESET");
    }

    private static void ping(Session session, Args args, Reply reply) {
        if (session.inSubscribedMode() && args.count() <= 2) {
            reply.array(2);
            reply.bulk("pong");
            reply.bulk(args.address(args.count() - 1), args.count() == 2 ? args.length(1) : 0);
            return;
        }
        switch (args.count()) {
            case 1 -> reply.status("PONG");
            case 2 -> reply.bulk(args.address(1), args.length(1));
            default -> throw CommandException.arity("ping");
        }
    }

    private static void getName(Session session, Args args, Reply reply) {
        if (session.label(Label.NAME).isEmpty()) {
            reply.nil();
        } else {
            reply.bulk(session.label(Label.NAME));
        }
    }

    private static void setName(Session session, Args args, Reply reply) {
        session.label(Label.NAME, label(args, 2, "Client names"));
        reply.ok();
    }

    private static void setInfo(Session session, Args args, Reply reply) {
        if (!args.is(2, "lib-name") && !args.is(2, "lib-ver")) {
            throw new CommandException("ERR Unrecognized option '" + args.quote(2) + "'");
        }
        session.label(args.is(2, "lib-name") ? Label.LIBRARY : Label.LIBRARY_VERSION, label(args, 3, args.quote(2)));
        reply.ok();
    }

    private static String label(Args args, int i, String what) {
        if (args.length(i) > MAX_LABEL_BYTES) {
            throw new CommandException("ERR " + what + " may have " + MAX_LABEL_BYTES + " bytes");
        }
        String text = args.text(i, MAX_LABEL_BYTES);
        if (text.chars().anyMatch(letter -> letter < '!' || letter > '~')) {
            throw new CommandException("ERR " + what + BAD_CHARACTERS);
        }
        return text;
    }

    private static void info(Session session, Args args, Reply reply) {
        reply.verbatim(session.describe().line());
    }
}
