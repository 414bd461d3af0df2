package dev.cachescale.node.command;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.FormatLevel;

/**
 * The rules for using a database above 0, and the request by which one call goes through several.
 *
 * <p>A call starts in the database of its context. A <em>switch</em> among its requests has no reply, and names the
 * database of those after it. Older nodes know neither, so a call that uses any database above 0 must have one in its
 * context, which is what keeps it from being sent to them.
 */
public final class DatabaseAccess {

    /** An upper bound on the size of a switch. */
    public static final int SWITCH_BYTES = 32;

    private static final String SWITCH = "cs.database";

    private static final String NO_TABLE = "LOADING this node has not yet joined its fleet; try again";

    private DatabaseAccess() {}

    /** The database that an argument names. */
    public static int number(Args args, int position) {
        int number = integer(args, position);
        if (number < 0 || number >= RequestContext.DATABASES) {
            throw new CommandException(CommandException.NO_SUCH_DATABASE);
        }
        return number;
    }

    /** The database that a {@code SELECT} request asks for, if its port has it. */
    public static int selected(Session session, Args select) {
        if (session.clusterPort() && integer(select, 1) != 0) {
            throw new CommandException("ERR SELECT is not allowed in cluster mode");
        }
        return number(select, 1);
    }

    /** Throws if a node of the fleet is too old for the database. */
    public static void requireFormatLevel(NodeView node, int database) {
        if (database != 0 && node.table().formatLevel() < FormatLevel.DATABASES_AND_COLLECTIONS) {
            throw new CommandException(node.table().version() == 0 ? NO_TABLE : olderImage(database));
        }
    }

    public static String olderImage(int database) {
        return "ERR database " + database + " needs a newer image: the fleet still runs an older one; wait for the"
                + " update to finish, or set spec.image";
    }

    /** Throws if the store had no place for the keyspace, so that it can take no key. */
    public static void requireOpen(Keyspace data) {
        if (data.closed()) {
            throw new CommandException("OOM the key's owner has keys in too many pairs of partition and database to add"
                    + " database " + data.database() + "; use fewer databases, or add nodes");
        }
    }

    public static void writeSwitch(Buffer out, int database) {
        Frames.array(out, 2);
        Frames.bulk(out, SWITCH);
        Frames.bulk(out, database);
    }

    static boolean isSwitch(Args args) {
        return args.count() == 2 && args.is(0, SWITCH);
    }

    private static int integer(Args args, int position) {
        long number = args.integer(position);
        if (number != (int) number) {
            throw new CommandException(
                    "ERR value is out of range, value must between " + Integer.MIN_VALUE + " and " + Integer.MAX_VALUE);
        }
        return (int) number;
    }
}
