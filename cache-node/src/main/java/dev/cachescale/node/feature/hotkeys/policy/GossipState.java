package dev.cachescale.node.feature.hotkeys.policy;

import dev.cachescale.protocol.Encoding;
import dev.cachescale.protocol.Key;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.List;

/**
 * What one node tells all others, by gossip.
 *
 * @param sequence grows with each new state of that node
 * @param load its traffic as a share of its network capacity
 * @param reads all that enter there, a second
 * @param turnover its evictions a second for each byte stored, and so about the reads that a byte of copies costs it
 * @param placements of the keys that it owns
 */
public record GossipState(
        String node,
        long sequence,
        double load,
        double reads,
        double turnover,
        List<ReadRate> counts,
        List<Placement> placements) {

    /** Whether it tells of no hot key. */
    public boolean quiet() {
        return counts.isEmpty() && placements.isEmpty();
    }

    /** The state without its keys of databases above 0, which an older node could not read. */
    public GossipState ofDatabaseZero() {
        return new GossipState(
                node,
                sequence,
                load,
                reads,
                turnover,
                counts.stream().filter(count -> count.key().database() == 0).toList(),
                placements.stream()
                        .filter(placement -> placement.key().database() == 0)
                        .toList());
    }

    public void write(DataOutputStream out) throws IOException {
        out.writeUTF(node);
        out.writeLong(sequence);
        out.writeDouble(load);
        out.writeDouble(reads);
        out.writeDouble(turnover);
        Encoding.writeAll(counts, out, (count, to) -> {
            count.key().write(to);
            to.writeUTF(count.site());
            to.writeBoolean(count.steered());
            to.writeFloat((float) count.rate());
        });
        Encoding.writeAll(placements, out, (placement, to) -> {
            placement.key().write(to);
            to.writeLong(placement.epoch());
            Encoding.writeNames(placement.holders(), to);
            Encoding.writeNames(placement.shed(), to);
        });
    }

    public static GossipState read(DataInputStream in) throws IOException {
        return new GossipState(
                in.readUTF(),
                in.readLong(),
                in.readDouble(),
                in.readDouble(),
                in.readDouble(),
                Encoding.readAll(
                        in, from -> new ReadRate(Key.read(from), from.readUTF(), from.readBoolean(), from.readFloat())),
                Encoding.readAll(
                        in,
                        from -> new Placement(
                                Key.read(from), from.readLong(), Encoding.readNames(from), Encoding.readNames(from))));
    }
}
