package dev.cachescale.node.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.RoutingTable;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class CommandExecutorTest {
    private final OneShard node = new OneShard(1);
    private final CommandExecutor executor = node.dispatcher.executor();
    private final Session session = node.connect(false);

    @BeforeEach
    void addCommands() {
        node.dispatcher.add(CommandGroup.of(
                "test",
                Command.write("test.around", 4, "Run requests, then echo the last argument", this::around),
                Command.read(
                        "test.protocol",
                        2,
                        "Get the context's protocol",
                        (context, data, args, reply) -> reply.integer(context.protocol())),
                Command.read("test.fail", 2, "Fail in the middle of a reply", (data, args, reply) -> {
                    reply.array(5);
                    throw new CommandException("ERR late");
                }),
                Command.change("test.new", 2, "Need a newer fleet", (data, args, reply) -> reply.ok())
                        .needsLevel(1)));
    }

    @AfterEach
    void freesEveryBuffer() {
        node.close();
    }

    @Test
    void nestedCommandsLeaveTheOuterArgumentsAndTheRestOfTheCallIntact() {
        String inner = RespValue.encode(List.of("test.around", "k", request("INCR n"), "inner"));
        node.send(session, "MULTI");
        node.call(session, List.of("test.around", "k", inner, "outer"));
        node.send(session, "INCR n");

        assertThat(node.call(session, List.of("EXEC"))).hasToString("[[[:1, \"inner\"], \"outer\"], :2]");
    }

    @Test
    void aNestedErrorReplacesOnlyTheNestedReply() {
        assertThat(nest(request("test.fail k"))).hasToString("[-ERR late, \"after\"]");
        assertThat(nest(request("GET")).item(0).text()).startsWith("ERR wrong number of arguments");
        assertThat(nest(request("PING"))).hasToString("[-ERR 'ping' does not run on a partition, \"after\"]");
        assertThat(nest("*2\r\n$3\r\nGET").item(0).text()).contains("a call holds a broken request");
        assertThat(nest(request("INCR n"))).hasToString("[:1, \"after\"]");
    }

    @Test
    void theContextReachesDirectQueuedAndNestedCommands() {
        assertThat(node.send(session, "test.protocol k")).isEqualTo(":2");
        assertThat(node.send(session, "HELLO 3", "test.protocol k")).isEqualTo(":3");
        assertThat(node.send(session, "MULTI", "test.protocol k", "EXEC")).isEqualTo("*1 :3");
        assertThat(nest(request("test.protocol k"))).hasToString("[:3, \"after\"]");
    }

    @Test
    void aCommandOfANewerLevelIsRefusedBeforeItIsQueued() {
        node.table = RoutingTable.NONE;
        assertThat(node.send("test.new k")).contains("'test.new' needs a newer image");
        assertThat(node.send("MULTI", "test.new k", "EXEC")).startsWith("-EXECABORT");
    }

    @Test
    void theOwnerChecksTheLevelAgainBecauseAnOlderNodeMayHaveJoined() {
        node.table = new RoutingTable(1, List.of(), List.of(), List.of(), 1);
        assertThat(node.send("test.new k")).isEqualTo("+OK");
        node.send("MULTI", "test.new k");
        node.table = new RoutingTable(2, List.of(), List.of(), List.of(), 0);

        assertThat(node.send("EXEC")).startsWith("*1 -ERR 'test.new' needs a newer image");
    }

    @Test
    void aRowWhoseKeysAreNotOneRunIsRejected() {
        Command row = Command.read("test.gap", 4, "Skip an argument", (data, args, reply) -> reply.ok());

        assertThatThrownBy(() -> row.at(KeySpec.key(1, KeyFlag.RO), KeySpec.key(3, KeyFlag.RO)))
                .hasMessageContaining("one run of arguments");
    }

    private void around(RequestContext context, Keyspace data, Args args, Reply reply) {
        reply.array(2);
        executor.runAll(context, data, args.address(2), args.length(2), reply);
        reply.bulk(args.address(3), args.length(3));
    }

    private RespValue nest(String nested) {
        return node.call(session, List.of("test.around", "k", nested, "after"));
    }

    private static String request(String line) {
        return RespValue.encode(List.of(line.split(" ", -1)));
    }
}
