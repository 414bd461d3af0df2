package dev.cachescale.node.feature.hotkeys.policy;

import dev.cachescale.protocol.Encoding;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;

/** The holders of one key. Reads are shed from the front, so a surplus holder sinks to the back and ages out. */
public final class HolderList {
    /** When each was last useful, the longest ago first. */
    private final Map<String, Long> usefulAt = new LinkedHashMap<>();

    private List<String> shed = List.of();

    /** The most recently useful first. */
    public List<String> all() {
        List<String> all = new ArrayList<>(usefulAt.keySet());
        Collections.reverse(all);
        return all;
    }

    /** Those that share the owner's reads. */
    public List<String> shed() {
        return shed;
    }

    public boolean contains(String node) {
        return usefulAt.containsKey(node);
    }

    public boolean isEmpty() {
        return usefulAt.isEmpty();
    }

    public void clear() {
        usefulAt.clear();
        shed = List.of();
    }

    /** Times travel as ages, since clocks are each node's own. */
    public void write(DataOutputStream out, long now) throws IOException {
        Encoding.writeAll(usefulAt.entrySet(), out, (holder, to) -> {
            to.writeUTF(holder.getKey());
            to.writeLong(now - holder.getValue());
        });
        Encoding.writeNames(shed, out);
    }

    public void read(DataInputStream in, long now) throws IOException {
        for (int left = in.readInt(); left > 0; left--) {
            useful(in.readUTF(), now - in.readLong());
        }
        shed = Encoding.readNames(in);
    }

    void useful(String node, long now) {
        usefulAt.remove(node);
        usefulAt.put(node, now);
    }

    void shedTo(List<String> nodes, long now) {
        shed = List.copyOf(nodes);
        for (int i = nodes.size() - 1; i >= 0; i--) {
            useful(nodes.get(i), now);
        }
    }

    void removeIf(BiPredicate<String, Long> nodeAndUsefulAt) {
        usefulAt.entrySet().removeIf(holder -> nodeAndUsefulAt.test(holder.getKey(), holder.getValue()));
        shed = shed.stream().filter(usefulAt::containsKey).toList();
    }
}
