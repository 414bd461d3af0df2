package dev.cachescale.node.feature.hotkeys.policy;

import dev.cachescale.protocol.Key;
import java.util.Map;
import java.util.TreeMap;

/** The whole fleet's reads of one hot key, a second. It does not change once its {@link FleetLoad} is made. */
public final class Demand {
    private final Key key;
    private final Map<String, Double> bySite = new TreeMap<>();
    private final Map<String, Double> bySender = new TreeMap<>();
    private double total;

    public Demand(Key key) {
        this.key = key;
    }

    void add(String node, ReadRate count) {
        total += count.rate();
        bySite.merge(count.site(), count.rate(), Double::sum);
        if (!count.steered()) {
            bySender.merge(node, count.rate(), Double::sum);
        }
    }

    public Key key() {
        return key;
    }

    public double total() {
        return total;
    }

    Map<String, Double> bySite() {
        return bySite;
    }

    /** The reads that clients bring to a node whatever the key, which it must forward unless it has a copy. */
    Map<String, Double> bySender() {
        return bySender;
    }
}
