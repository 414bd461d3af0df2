package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import java.util.List;

/** The calls by which a blocking command tries to take from some of its keys. One object makes all of a command's tries. */
interface Attempt extends AutoCloseable {
    enum Outcome {
        /** It has added another call. */
        CALLING,
        /** The command is over, and its reply is written. */
        REPLIED,
        EMPTY,
        /** There are elements, but older clients have been woken for them. */
        RESERVED,
        /** A partition had no reachable owner, and nothing was changed. */
        UNREACHABLE
    }

    /** Adds the first call of a try. The keys are in one partition. See {@link OwnerCommands} for {@code first}. */
    void begin(CallRound calls, List<WaitKey> keys, boolean first);

    /** Goes on with the answers of the last round. */
    Outcome next(CallRound calls, Reply reply, boolean clientLeft);

    /** See {@link MultiStepCommand#recovers}. */
    default boolean recovers() {
        return true;
    }

    @Override
    void close();

    /** What the error in a try's answer means. One that is meant for the client is thrown. */
    static Outcome ofError(long error) {
        String message = Frames.line(error);
        if (message.equals(OwnerCommands.EMPTY)) {
            return Outcome.EMPTY;
        }
        if (message.equals(OwnerCommands.RESERVED)) {
            return Outcome.RESERVED;
        }
        if (message.equals(CallRound.NO_OWNER)) {
            return Outcome.UNREACHABLE;
        }
        throw new CommandException(message);
    }
}
