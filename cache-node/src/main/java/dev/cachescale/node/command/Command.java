package dev.cachescale.node.command;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.stats.CommandCounters;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.FormatLevel;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One row of the command table. It says how a request is checked, where it runs and what {@code COMMAND} reports of it.
 *
 * <p>A row starts with one of the static factories, which take its name in lower case ({@code parent|child} for a
 * subcommand) and its arity: the number of arguments with the name, or minus the least number. Rows are immutable, so
 * each method that refines one returns a new row.
 */
public final class Command {
    public enum Flag {
        WRITE,
        READONLY,
        /** May need memory. */
        DENYOOM,
        /** Takes constant time. */
        FAST,
        /** May wait, so outside a transaction it always runs by its {@link Command#outsideTransaction} steps. */
        BLOCKING,
        /** Works without the password. */
        NO_AUTH,
        /** Refused in a transaction. */
        NO_MULTI,
        /** Refused in a transaction if its keys are in several partitions. */
        ONE_PARTITION_IN_MULTI,
        /** Runs at once in a transaction. */
        UNQUEUED,
        /** Only nodes send it. Its name and arguments are part of the peer protocol. */
        INTERNAL,
        /** If it fails, the rest of its call does not run. */
        GUARD
    }

    /** What a command does. Each kind may throw a {@link CommandException}, but only before it has changed anything. */
    public sealed interface Handler {}

    /** Runs on the shard that owns the partition of its keys. */
    public non-sealed interface OnData extends Handler {
        void run(Keyspace data, Args args, Reply reply);
    }

    /** As {@link OnData}, for a command that depends on who asks, or that runs other commands. */
    public non-sealed interface InContext extends Handler {
        void run(RequestContext context, Keyspace data, Args args, Reply reply);
    }

    /** Runs on the connection's shard, without a partition. */
    public non-sealed interface OnSession extends Handler {
        void run(Session session, Args args, Reply reply);
    }

    /** Starts a {@link MultiStepCommand}, which must copy what it needs of the arguments. */
    public non-sealed interface MultiStep extends Handler {
        MultiStepCommand start(Session session, Args args);
    }

    /** Throws the error, if any, that Redis Cluster has for a request which a single Redis would run. */
    public interface ClusterRule {
        void check(Args args);
    }

    /** Tries a command on the connection's shard. It replies and returns null, or returns the steps that will. */
    public interface MayWait {
        @Nullable
        MultiStepCommand runOrStart(Session session, Args args, Reply reply);
    }

    private final String name;
    private final int arity;
    private final String summary;
    private final Handler handler;
    private final boolean runsOnPartition;
    private final CommandCounters counters;

    // These are set only on a fresh copy, before it is returned.
    private int flags;
    private List<KeySpec> keySpecs = List.of();
    private KeySpec keys = KeySpec.merge(keySpecs);
    private List<AclCategory> declaredCategories = List.of();
    private int formatLevel = FormatLevel.BASE;
    private @Nullable CrossPartition crossPartition;
    private @Nullable MultiStep outsideTransaction;
    private @Nullable ClusterRule clusterRule;
    private @Nullable MayWait mayWait;

    private Command(String name, int arity, String summary, Handler handler) {
        this.name = name;
        this.arity = arity;
        this.summary = summary;
        this.handler = handler;
        counters = new CommandCounters(name);
        runsOnPartition = handler instanceof OnData || handler instanceof InContext;
    }

    /**
     * A command that only reads. Unless {@link #at} says otherwise, it returns data of the key in its first argument.
     */
    public static Command read(String name, int arity, String summary, OnData handler) {
        return new Command(name, arity, summary, handler).reading();
    }

    public static Command read(String name, int arity, String summary, InContext handler) {
        return new Command(name, arity, summary, handler).reading();
    }

    /** As {@link #change}, for a command that may store more. */
    public static Command write(String name, int arity, String summary, OnData handler) {
        return change(name, arity, summary, handler).with(Flag.DENYOOM);
    }

    public static Command write(String name, int arity, String summary, InContext handler) {
        return new Command(name, arity, summary, handler).changing().with(Flag.DENYOOM);
    }

    /**
     * A command that changes or removes data. Unless {@link #at} says otherwise, it reads and updates its first
     * argument.
     */
    public static Command change(String name, int arity, String summary, OnData handler) {
        return new Command(name, arity, summary, handler).changing();
    }

    /** A command without keys that runs on the connection's shard. */
    public static Command local(String name, int arity, String summary, OnSession handler) {
        return new Command(name, arity, summary, handler);
    }

    /** A transaction cannot queue a multi-step command, so it refuses this one unless it is {@link Flag#UNQUEUED}. */
    public static Command multiStep(String name, int arity, String summary, MultiStep handler) {
        return new Command(name, arity, summary, handler).with(Flag.NO_MULTI);
    }

    public Command with(Flag flag) {
        Command copy = copy();
        copy.flags |= 1 << bit(flag);
        return copy;
    }

    public Command fast() {
        return with(Flag.FAST);
    }

    /** Declares the command's keys, in the order of their positions. */
    public Command at(KeySpec... specs) {
        Command copy = copy();
        copy.keySpecs = List.of(specs);
        copy.keys = KeySpec.merge(copy.keySpecs);
        return copy;
    }

    /** Declares that the first argument is the only key, and what the command does with it. */
    public Command key(KeyFlag mode, KeyFlag... more) {
        return at(KeySpec.key(1, mode, more));
    }

    public Command withoutKeys() {
        return at();
    }

    /** Adds ACL categories to those that {@link #categories} derives from the flags. */
    public Command in(AclCategory... categories) {
        Command copy = copy();
        copy.declaredCategories = Stream.concat(declaredCategories.stream(), Stream.of(categories))
                .toList();
        return copy;
    }

    /**
     * Says how the command runs when it needs several partitions. Without this, such a request gets {@code CROSSSLOT}.
     */
    public Command across(CrossPartition strategy) {
        Command copy = copy();
        copy.crossPartition = strategy;
        return copy;
    }

    /** Gives the command steps of its own, unless one partition can run it. In a transaction, {@link #across} still applies. */
    public Command outsideTransaction(MultiStep steps) {
        Command copy = copy();
        copy.outsideTransaction = steps;
        return copy;
    }

    /** Lets a {@link #local} command wait. In a transaction it cannot, so there its own handler runs. */
    public Command orWait(MayWait attempt) {
        Command copy = copy();
        copy.mayWait = attempt;
        return copy;
    }

    /** Makes the command fail until every node of the fleet has this {@link FormatLevel}. */
    public Command needsLevel(int level) {
        Command copy = copy();
        copy.formatLevel = level;
        return copy;
    }

    /** Adds a rule for the cluster port. The connection's shard applies it, since a partition does not know the port. */
    public Command onClusterPort(ClusterRule rule) {
        Command copy = copy();
        copy.clusterRule = rule;
        return copy;
    }

    /** Throws if the request breaks the rule that {@link #onClusterPort} gave. */
    public void checkOnClusterPort(Args args) {
        if (clusterRule != null) {
            clusterRule.check(args);
        }
    }

    public String name() {
        return name;
    }

    public int arity() {
        return arity;
    }

    public String summary() {
        return summary;
    }

    public Handler handler() {
        return handler;
    }

    /** The figures of this row. Each shard's table has rows of its own. */
    public CommandCounters counters() {
        return counters;
    }

    /** Whether the handler needs a partition's keyspace. */
    public boolean runsOnPartition() {
        return runsOnPartition;
    }

    public boolean has(Flag flag) {
        return (flags >>> bit(flag) & 1) != 0;
    }

    public List<KeySpec> keySpecs() {
        return keySpecs;
    }

    /** All the key specs as one, which is what routing reads. */
    public KeySpec keys() {
        return keys;
    }

    /** The declared categories, and as in Redis those that follow from the flags: read or write, and fast or slow. */
    public Set<AclCategory> categories() {
        Set<AclCategory> all = EnumSet.of(has(Flag.FAST) ? AclCategory.FAST : AclCategory.SLOW);
        if (has(Flag.WRITE)) {
            all.add(AclCategory.WRITE);
        }
        if (has(Flag.READONLY)) {
            all.add(AclCategory.READ);
        }
        all.addAll(declaredCategories);
        return all;
    }

    public @Nullable CrossPartition crossPartition() {
        return crossPartition;
    }

    @Nullable
    MultiStep stepsOutsideTransaction() {
        return outsideTransaction;
    }

    @Nullable
    MayWait mayWait() {
        return mayWait;
    }

    int formatLevel() {
        return formatLevel;
    }

    boolean accepts(int count) {
        return arity > 0 ? count == arity : count >= -arity;
    }

    private Command reading() {
        return with(Flag.READONLY).key(KeyFlag.RO, KeyFlag.ACCESS);
    }

    private Command changing() {
        return with(Flag.WRITE).key(KeyFlag.RW, KeyFlag.ACCESS, KeyFlag.UPDATE);
    }

    private Command copy() {
        Command copy = new Command(name, arity, summary, handler);
        copy.flags = flags;
        copy.keySpecs = keySpecs;
        copy.keys = keys;
        copy.declaredCategories = declaredCategories;
        copy.formatLevel = formatLevel;
        copy.crossPartition = crossPartition;
        copy.outsideTransaction = outsideTransaction;
        copy.clusterRule = clusterRule;
        copy.mayWait = mayWait;
        return copy;
    }

    @SuppressWarnings("EnumOrdinal") // The bits never leave this process.
    private static int bit(Flag flag) {
        return flag.ordinal();
    }
}
