package dev.cachescale.node.command.builtin.string;

import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeySpec.keyRange;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.multikey.Fetch;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.command.multikey.Operands.Bytes;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import java.util.ArrayList;
import java.util.List;

/** {@code LCS}: the longest common subsequence of two strings, by the usual table of prefix lengths. */
public final class Lcs {
    /** Bounds the product of the two lengths, and so the time for which the shard serves nobody else. */
    public static final long MAX_CELLS = 1 << 24;

    private final Bytes a;
    private final Bytes b;

    /** Sixteen bits a cell are enough: the shorter string has at most the square root of {@link #MAX_CELLS} bytes. */
    private final long table;

    private Lcs(Bytes a, Bytes b, long table) {
        this.a = a;
        this.b = b;
        this.table = table;
    }

    public static CommandGroup group() {
        return CommandGroup.of(
                "string",
                AclCategory.STRING,
                GatherThenRun.reading(
                        "lcs",
                        -3,
                        "Find the longest common subsequence of two strings",
                        keyRange(1, 2, RO, ACCESS),
                        Fetch.STRING,
                        Lcs::run));
    }

    private static void run(Operands keys, Args args, Reply reply) {
        Bytes a = string(keys, 1);
        Bytes b = string(keys, 2);
        boolean lengthOnly = false;
        boolean positions = false;
        boolean withLengths = false;
        long shortest = 0;
        for (int i = 3; i < args.count(); i++) {
            if (args.is(i, "len")) {
                lengthOnly = true;
            } else if (args.is(i, "idx")) {
                positions = true;
            } else if (args.is(i, "withmatchlen")) {
                withLengths = true;
            } else if (args.is(i, "minmatchlen") && i + 1 < args.count()) {
                shortest = args.integer(++i);
            } else {
                throw CommandException.syntax();
            }
        }
        if (lengthOnly && positions) {
            throw new CommandException("ERR If you want both the length and indexes, please just use IDX.");
        }
        long cells = (a.length() + 1L) * (b.length() + 1L);
        if (cells > MAX_CELLS) {
            throw new CommandException(
                    "ERR String too long for LCS: the product of the lengths must be below " + MAX_CELLS);
        }
        try (Buffer memory = new Buffer(reply.buffer().budget())) {
            CommandException.unlessFits(memory, cells * Short.BYTES);
            Lcs lcs = new Lcs(a, b, memory.extend((int) cells * Short.BYTES));
            int length = lcs.fill();
            if (lengthOnly) {
                reply.integer(length);
            } else if (positions) {
                lcs.replyRuns(length, shortest, withLengths, reply);
            } else {
                lcs.replyText(length, reply);
            }
        }
    }

    private static Bytes string(Operands keys, int key) {
        try {
            return keys.string(key);
        } catch (CommandException error) {
            throw error.reply().equals(CommandException.WRONG_TYPE)
                    ? new CommandException("ERR The specified keys must contain string values")
                    : error;
        }
    }

    private int fill() {
        for (int i = 0; i <= a.length(); i++) {
            for (int j = 0; j <= b.length(); j++) {
                int best = 0;
                if (i > 0 && j > 0) {
                    best = a.at(i - 1L) == b.at(j - 1L)
                            ? best(i - 1, j - 1) + 1
                            : Math.max(best(i - 1, j), best(i, j - 1));
                }
                Memory.putShort(cell(i, j), best);
            }
        }
        return best(a.length(), b.length());
    }

    private long cell(int i, int j) {
        return table + (i * (b.length() + 1L) + j) * Short.BYTES;
    }

    private int best(int i, int j) {
        return Memory.getShort(cell(i, j));
    }

    /** Bytes that follow each other in both strings. */
    private record Run(int inA, int inB, int length) {}

    /** From the strings' ends to their starts. */
    private List<Run> runs() {
        List<Run> runs = new ArrayList<>();
        int i = a.length();
        int j = b.length();
        while (i > 0 && j > 0) {
            int length = 0;
            for (; i > 0 && j > 0 && a.at(i - 1L) == b.at(j - 1L); i--, j--) {
                length++;
            }
            if (length > 0) {
                runs.add(new Run(i, j, length));
            } else if (best(i - 1, j) > best(i, j - 1)) {
                i--;
            } else {
                j--;
            }
        }
        return runs;
    }

    private void replyText(int length, Reply reply) {
        long end = Frames.openBulk(reply.buffer(), length) + length;
        for (Run run : runs()) {
            end -= run.length();
            Memory.copy(a.address() + run.inA(), end, run.length());
        }
    }

    private void replyRuns(int length, long shortest, boolean withLengths, Reply reply) {
        List<Run> runs = runs().stream().filter(run -> run.length() >= shortest).toList();
        reply.map(2);
        reply.bulk("matches");
        reply.array(runs.size());
        for (Run run : runs) {
            reply.array(withLengths ? 3 : 2);
            for (int start : new int[] {run.inA(), run.inB()}) {
                reply.array(2);
                reply.integer(start);
                reply.integer(start + run.length() - 1L);
            }
            if (withLengths) {
                reply.integer(run.length());
            }
        }
        reply.bulk("len");
        reply.integer(length);
    }
}
