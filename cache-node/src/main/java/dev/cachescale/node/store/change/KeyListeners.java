package dev.cachescale.node.store.change;

import java.util.Arrays;

/** The listeners of one partition, or of a whole store. Any thread may add and remove them, even during a call. */
public final class KeyListeners {
    private static final KeyListener[] NONE = {};

    /** Replaced and never changed, so that a call needs no iterator, no copy and no lock. */
    private volatile KeyListener[] listeners = NONE;

    /** Does nothing if the listener is there already. */
    public synchronized void add(KeyListener listener) {
        if (!Arrays.asList(listeners).contains(listener)) {
            KeyListener[] more = Arrays.copyOf(listeners, listeners.length + 1);
            more[more.length - 1] = listener;
            listeners = more;
        }
    }

    public synchronized void remove(KeyListener listener) {
        listeners =
                Arrays.stream(listeners).filter(each -> !each.equals(listener)).toArray(KeyListener[]::new);
    }

    public boolean isEmpty() {
        return listeners.length == 0;
    }

    /** For the store to call. */
    public void keyChanged(int partition, int database, KeyEvent event, long key, int keyLength) {
        for (KeyListener listener : listeners) {
            listener.keyChanged(partition, database, event, key, keyLength);
        }
    }

    /** For the store to call. */
    public void commandEvent(int partition, int database, String name, long key, int keyLength) {
        for (KeyListener listener : listeners) {
            listener.commandEvent(partition, database, name, key, keyLength);
        }
    }

    /** For the store to call. */
    public void flushed(int partition, int database) {
        for (KeyListener listener : listeners) {
            listener.flushed(partition, database);
        }
    }
}
