package dev.cachescale.node.command;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.builtin.BuiltinCommands;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.resp.RequestParser;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.RoutingTable;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** A dispatcher and a store with every partition, driven as a shard drives them but without a network. */
public final class OneShard implements NodeView, AutoCloseable {
    public static final long MEMORY = 32 << 20;
    public static final long START = 1_800_000_000_000L;

    public final BufferBudget budget = new BufferBudget(NodeRuntime.bufferBytes(MEMORY));
    public final Store store = new Store(new StoreBudget(MEMORY, 1), 1);
    public final List<Keyspace> data;
    public final CommandDispatcher dispatcher;

    public NodeSettings settings = NodeSettings.DEFAULTS;
    public RoutingTable table = new RoutingTable(0, List.of(), List.of(), List.of(), FormatLevel.CURRENT);

    /** The partitions that the last request called, a list for each round. */
    public final List<List<Integer>> rounds = new ArrayList<>();

    /** How often multi-step commands have paused for other clients. */
    public int pauses;

    /** Runs between the rounds of a multi-step command, as other clients' commands may. */
    public Runnable betweenRounds = () -> {};

    private final List<Session> sessions = new ArrayList<>();
    private final Session first;
    private long now = START;

    public OneShard(int partitions, CommandGroup... more) {
        store.now(START);
        store.configure(Eviction.NONE, false);
        data = IntStream.range(0, partitions).mapToObj(store::open).toList();
        dispatcher = BuiltinCommands.dispatcher(this, new LoneShardView(this, sessions), partitions, budget);
        List.of(more).forEach(dispatcher::add);
        first = connect(false);
    }

    public Session connect(boolean clusterPort) {
        sessions.add(new Session(
                sessions.size() + 1,
                clusterPort,
                "127.0.0.1:1",
                budget,
                NodeRuntime.maxValueBytes(MEMORY),
                this::settings));
        return sessions.get(sessions.size() - 1);
    }

    /** Sends each line's words, and returns the last reply with spaces for its line ends. */
    public String send(String... lines) {
        return send(first, lines);
    }

    public String send(Session session, String... lines) {
        String last = "";
        for (String line : lines) {
            last = request(session, List.of(line.split(" ", -1)));
        }
        return last;
    }

    /** Every command and subcommand, as the table names them. */
    public List<String> commands() {
        return Arrays.stream(send("COMMAND LIST").split(" "))
                .filter(word -> word.matches("[a-z].*"))
                .toList();
    }

    public String request(Session session, List<String> words) {
        byte[] reply = exchange(session, words);
        RespValue.decode(reply);
        return new String(reply, StandardCharsets.ISO_8859_1)
                .replace("\r\n", " ")
                .stripTrailing();
    }

    public RespValue call(Session session, List<String> words) {
        return RespValue.decode(exchange(session, words));
    }

    /** Any of these passwords lets a client in; with none, no password is needed. */
    public void requirePassword(List<String> passwords) {
        List<String> digests = passwords.stream().map(NodeSettings::digest).toList();
        settings = new NodeSettings(digests, settings.eviction(), 1, false, 80, 8, 0, false, HotKeys.DEFAULTS);
    }

    public void advanceClock(long millis) {
        now += millis;
        store.now(now);
    }

    private byte[] exchange(Session session, List<String> words) {
        try (Buffer in = new Buffer(new BufferBudget(Long.MAX_VALUE));
                Buffer out = new Buffer(budget);
                Args args = new Args()) {
            in.put(RespValue.encodeBytes(words));
            new RequestParser(Integer.MAX_VALUE).parseWhole(in.address(), in.length(), args);
            serve(session, args, new Reply().to(out, session.protocol()));
            return out.toBytes();
        }
    }

    public void serve(Session session, Args args, Reply reply) {
        int partition = dispatcher.route(session, args, reply);
        if (partition >= 0) {
            dispatcher.run(
                    session.context(),
                    data.get(partition).sibling(session.context().database()),
                    args,
                    reply);
        } else if (partition == CommandDispatcher.MULTI_STEP) {
            rounds.clear();
            try (MultiStepCommand command = dispatcher.takeMultiStep();
                    Round round = new Round()) {
                while (!command.stepOrFail(round, reply)) {
                    round.run();
                    betweenRounds.run();
                }
            }
        }
    }

    private record Call(int partition, RequestContext context, Buffer requests) {}

    private final class Round implements CallRound, AutoCloseable {
        private final List<Call> calls = new ArrayList<>();
        private final List<AsyncTask> tasks = new ArrayList<>();
        private final List<Buffer> answers = new ArrayList<>();

        @Override
        public void add(AsyncTask task) {
            tasks.add(task);
        }

        @Override
        public Runnable block() {
            throw new UnsupportedOperationException("no built-in command blocks");
        }

        @Override
        public void pause() {
            pauses++;
        }

        @Override
        public Buffer add(int partition, boolean writes, RequestContext context) {
            calls.add(new Call(partition, context, new Buffer(budget)));
            return calls.get(calls.size() - 1).requests();
        }

        @Override
        public int answers() {
            return answers.size();
        }

        @Override
        public Buffer answer(int index) {
            return answers.get(index);
        }

        void run() {
            if (!tasks.isEmpty()) {
                close();
                for (AsyncTask task : tasks) {
                    answers.add(new Buffer(budget));
                    task.start(answers.get(answers.size() - 1), () -> {});
                }
                tasks.clear();
                return;
            }
            assertThat(calls).isNotEmpty().hasSizeLessThanOrEqualTo(256);
            rounds.add(calls.stream().map(Call::partition).toList());
            close();
            for (Call call : calls) {
                try (Buffer requests = call.requests()) {
                    Reply reply =
                            new Reply().to(new Buffer(budget), call.context().protocol());
                    dispatcher
                            .executor()
                            .runAll(
                                    call.context(),
                                    data.get(call.partition())
                                            .sibling(call.context().database()),
                                    requests.address(),
                                    requests.length(),
                                    reply);
                    answers.add(reply.buffer());
                }
            }
            calls.clear();
        }

        @Override
        public void close() {
            answers.forEach(Buffer::close);
            answers.clear();
        }
    }

    @Override
    public String id() {
        return "self";
    }

    @Override
    public long memory() {
        return MEMORY;
    }

    @Override
    public NodeSettings settings() {
        return settings;
    }

    @Override
    public RoutingTable table() {
        return table;
    }

    @Override
    public String owner(int partition) {
        return table.routes().isEmpty() ? id() : table.routes().get(partition).owner();
    }

    @Override
    public boolean serving() {
        return true;
    }

    @Override
    public Stats stats() {
        return new Stats(7000, 7001, 2000, 3, 4, 1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16);
    }

    @Override
    public void close() {
        sessions.forEach(Session::close);
        store.close();
        assertThat(budget.used()).as("buffer bytes that were never freed").isZero();
    }
}
