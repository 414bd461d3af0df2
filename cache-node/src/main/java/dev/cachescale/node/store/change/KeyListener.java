package dev.cachescale.node.store.change;

/**
 * Hears of every change that commands, expiry and eviction make to a keyspace, in order. It hears nothing of replayed
 * records, since the owner of their partition has announced those, nor of a keyspace that is dropped.
 *
 * <p>It is called in the middle of a write, which may be to another key or keyspace, so it must not call the store. It
 * hears of a change before the change's records are made. A command that writes several fields is several changes.
 */
public interface KeyListener {
    /** One key changed. The address of its bytes is valid only during the call. */
    void keyChanged(int partition, int database, KeyEvent event, long key, int keyLength);

    /** Every key that the partition has in one database was deleted at once. */
    void flushed(int partition, int database);

    /**
     * A command has named what it did to a key, as Redis's keyspace events do. This follows the changes themselves, and
     * only a store's listeners hear it.
     */
    default void commandEvent(int partition, int database, String name, long key, int keyLength) {}
}
