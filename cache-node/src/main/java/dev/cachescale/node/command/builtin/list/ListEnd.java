package dev.cachescale.node.command.builtin.list;

import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Lists;
import dev.cachescale.node.store.type.list.ListCursor;

/** An end of a list, with the names of the keyspace events there. */
enum ListEnd {
    LEFT("lpush", "lpop"),
    RIGHT("rpush", "rpop");

    final String pushEvent;
    final String popEvent;

    ListEnd(String pushEvent, String popEvent) {
        this.pushEvent = pushEvent;
        this.popEvent = popEvent;
    }

    static ListEnd parse(Args args, int position) {
        if (args.is(position, "left")) {
            return LEFT;
        }
        if (args.is(position, "right")) {
            return RIGHT;
        }
        throw CommandException.syntax();
    }

    /** Replies with so many elements, from this end inwards. */
    void reply(Lists lists, long entry, int count, Reply reply) {
        ListCursor cursor = lists.cursor(entry, this == LEFT ? 0 : lists.length(entry));
        for (int i = 0; i < count; i++) {
            cursor.step(this == RIGHT);
            reply.bulk(cursor.address(), cursor.length());
        }
    }

    /** Removes so many elements at this end from the list at a position, which has {@code length} of them. */
    void remove(Keyspace data, Args args, int key, int length, int count) {
        if (count > 0) {
            data.lists().remove(args.address(key), args.length(key), this == LEFT ? 0 : length - count, count);
            KeyspaceEvents.emitRemoval(data, args, key, popEvent);
        }
    }

    /** Replies first, so that a reply for which there is no room takes nothing. */
    void pop(Keyspace data, Args args, int key, long entry, int count, Reply reply) {
        reply(data.lists(), entry, count, reply);
        remove(data, args, key, data.lists().length(entry), count);
    }
}
