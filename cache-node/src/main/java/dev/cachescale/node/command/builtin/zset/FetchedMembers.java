package dev.cachescale.node.command.builtin.zset;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.type.zset.MemberVisitor;
import dev.cachescale.node.store.type.zset.PackedMembers;
import java.util.function.Consumer;

/**
 * Members and scores on their way from one partition to another, as a bulk string: {@code count:4}, then {@link
 * PackedMembers}.
 *
 * @param frame the address of the bulk string
 */
record FetchedMembers(long frame) {
    static void reply(int count, Consumer<MemberVisitor> members, Reply reply) {
        int mark = reply.mark();
        Buffer out = reply.buffer().putInt(count);
        members.accept((member, length, score) -> append(out, member, length, score));
        reply.bulkFrom(mark);
    }

    /** Appends one of the {@link PackedMembers}, or throws if the node has no buffer memory for it. */
    static void append(Buffer out, long member, int length, double score) {
        int size = PackedMembers.sizeFor(length, score);
        CommandException.unlessFits(out, size);
        PackedMembers.write(out.extend(size), member, length, score);
    }

    int count() {
        return Memory.getInt(Frames.content(frame));
    }

    void forEach(MemberVisitor visitor) {
        long at = Frames.content(frame) + Integer.BYTES;
        for (int left = count(); left > 0; left--, at = PackedMembers.next(at)) {
            Progress.advance();
            visitor.visit(PackedMembers.member(at), PackedMembers.length(at), PackedMembers.score(at));
        }
    }
}
