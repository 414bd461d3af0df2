package dev.cachescale.node.copies;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Leases;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The owner's side of copies: grants leases, and takes them back.
 *
 * <p>No copy is stale, because no change is visible while a lease on the old value may be in use. A change is applied at
 * once, as for backups, and the partition's journal tells this class of it: writes, deletes, flushes, expiries and
 * evictions alike. Each lease on the key is then recalled, and no reply of that partition leaves until the holder has
 * confirmed or the lease has run out. A grant is a reply like any other, so it cannot show a new value early either.
 *
 * <p>Leases never pass to another owner. A source recalls them all before it seals, and a new owner that had no handover
 * goes through {@link Takeovers}.
 */
final class Lender implements AutoCloseable {
    /** A holder that let a recall run out gets no lease for this long, so that it delays one write and not each. */
    private static final long SHUNNED_NANOS = 10_000_000_000L;

    private static final int LARGEST_BYTES = 4 << 20;

    private record Recall(long id, Link holder, long position, long until) {}

    /** One partition's loans and unconfirmed recalls. */
    private final class Book implements Partition.Watcher {
        final Partition partition;
        final List<Loan> lent = new ArrayList<>();
        final List<Recall> recalls = new ArrayList<>();

        Book(Partition partition) {
            this.partition = partition;
        }

        @Override
        public void changed(long key, int keyLength) {
            if (keyLength < 0) {
                lent.forEach(this::outdate);
                return;
            }
            Loan loan = loans.find(key, keyLength);
            if (loan != null) {
                outdate(loan);
            }
        }

        @Override
        public long cleared() {
            return recalls.isEmpty() ? Long.MAX_VALUE : recalls.get(0).position - 1;
        }

        void outdate(Loan loan) {
            loan.changes++;
            loan.version = ++lastId;
            recall(loan);
        }

        /** Holds back the partition's next change, and all after it. */
        void recall(Loan loan) {
            if (loan.leases.isEmpty()) {
                return;
            }
            loan.leases.forEach((holder, until) -> {
                if (until - shard.turn().now() > 0) {
                    recalls.add(new Recall(++lastId, holder, partition.position() + 1, until));
                    holder.begin(FrameType.RECALL, partition.index(), lastId).put(loan.key.bytes());
                    holder.end();
                    shard.counters().copyRecalls++;
                }
            });
            loan.leases.clear();
        }
    }

    private final ShardParts shard;
    private final KeyTable<Loan> loans = new KeyTable<>(loan -> loan.key);
    private final Map<Integer, Book> books = new TreeMap<>();
    private final Map<String, Long> shunnedUntil = new HashMap<>();
    private final Call.Caller granter = this::granted;
    private final Buffer scratch;
    private final long largestBytes;
    private Consumer<Partition> onCleared = partition -> {};
    private long lastId;

    Lender(ShardParts shard) {
        this.shard = shard;
        scratch = new Buffer(shard.buffers());
        largestBytes = Math.min(LARGEST_BYTES, shard.node().memory() / 32);
    }

    void listen(Consumer<Partition> cleared) {
        onCleared = cleared;
        shard.links().on(FrameType.BORROW, this::lend);
        shard.links().on(FrameType.RECALLED, this::confirmed);
    }

    List<Loan> loans() {
        return loans.values();
    }

    @Nullable
    Loan loan(Key key) {
        return loans.get(key);
    }

    /** From now on the key's changes are seen. */
    Loan open(Key key, Partition partition) {
        Loan loan = new Loan(key, partition, ++lastId, shard.turn().now());
        loans.add(loan);
        Book book = books.computeIfAbsent(partition.index(), index -> new Book(partition));
        book.lent.add(loan);
        partition.watch(book);
        return loan;
    }

    /** Forgets loans, but none whose leases may still be in use. */
    void closeIf(Predicate<Loan> unwanted) {
        long now = shard.turn().now();
        loans.values().forEach(loan -> loan.leases.values().removeIf(until -> now - until >= 0));
        loans.removeIf(loan -> loan.leases.isEmpty() && unwanted.test(loan));
        for (Book book : List.copyOf(books.values())) {
            book.lent.removeIf(loan -> loans.get(loan.key) == null);
            if (book.lent.isEmpty() && book.recalls.isEmpty()) {
                book.partition.watch(null);
                books.remove(book.partition.index());
            }
        }
    }

    /** What the key takes of a store; -1 if it is too large to copy. */
    long bytes(Loan loan) {
        long entry = find(loan);
        long bytes = entry == Keyspace.MISSING ? 0 : loan.partition.data().bytes(entry);
        return bytes <= largestBytes ? bytes : -1;
    }

    /** Counts a use of the key for the eviction policy, which does not see the reads that copies answer. */
    void keepWarm(Loan loan) {
        if (find(loan) != Keyspace.MISSING) {
            loan.partition.data().read(scratch.address(), scratch.length());
        }
    }

    /** Recalls every lease of a partition, and says whether none is left. */
    boolean recallAll(Partition partition) {
        Book book = books.get(partition.index());
        if (book != null) {
            book.lent.forEach(book::recall);
        }
        return book == null || book.recalls.isEmpty();
    }

    /** Ends the recalls whose leases have run out. */
    void tick() {
        long now = shard.turn().now();
        for (Book book : books.values()) {
            List<Recall> over = book.recalls.stream()
                    .filter(recall -> now - recall.until >= 0)
                    .toList();
            if (book.recalls.removeAll(over)) {
                over.forEach(recall -> shunnedUntil.put(recall.holder.peer(), now + SHUNNED_NANOS));
                shard.counters().copyWaitOuts += over.size();
                onCleared.accept(book.partition);
            }
        }
        shunnedUntil.values().removeIf(until -> now - until >= 0);
    }

    @Override
    public void close() {
        scratch.close();
    }

    private void lend(Link from, Frame frame) {
        Partition partition = shard.partitions().of(frame);
        long epoch = frame.readLong();
        long version = frame.readLong();
        Loan loan = loans.find(frame.address(), frame.remaining());
        if (loan == null
                || !loan.partition.equals(partition)
                || !loan.holders.contains(from.peer())
                || shunnedUntil.containsKey(from.peer())
                || from.congested()
                || partition.epoch() != epoch
                || !shard.gate().serves(partition)
                || bytes(loan) < 0) {
            from.send(FrameType.LENT, partition.index(), frame.id());
            return;
        }
        long entry = find(loan);
        Call call = shard.calls().takeFor(from, granter);
        call.originId = frame.id();
        call.partition = partition.index();
        call.answer.putLong(leaseNanos(partition.data(), entry)).putLong(loan.version);
        if (version != loan.version && entry != Keyspace.MISSING) {
            partition.data().export(entry, call.answer);
        }
        loan.leases.put(from, shard.turn().now() + Leases.COPY_WAIT_OUT.toNanos());
        shard.gate().commit(partition, call);
    }

    /** It ends before this node's own lease does, and before the key expires, whatever the holder's wall clock says. */
    private long leaseNanos(Keyspace data, long entry) {
        long nanos = Math.min(
                Leases.COPY.toNanos(), shard.lease().leftNanos(shard.turn().now()));
        long expireAt = entry == Keyspace.MISSING ? Keyspace.NO_EXPIRY : data.expireAt(entry);
        if (expireAt == Keyspace.NO_EXPIRY) {
            return nanos;
        }
        long millis = Math.min(expireAt - data.now() - 1, 2 * Leases.COPY.toMillis());
        return Math.min(nanos, millis * 900_000);
    }

    private void granted(Call call) {
        Link holder = Objects.requireNonNull(call.origin);
        Buffer payload = holder.begin(FrameType.LENT, call.partition, call.originId);
        if (call.state == Call.State.ANSWERED) {
            payload.put(call.answer);
        }
        holder.end();
        shard.calls().release(call);
    }

    private void confirmed(Link from, Frame frame) {
        Book book = books.get(frame.partition());
        long id = frame.id();
        if (book != null && book.recalls.removeIf(recall -> recall.id == id && recall.holder.equals(from))) {
            onCleared.accept(book.partition);
        }
    }

    private long find(Loan loan) {
        scratch.truncate(0);
        scratch.put(loan.key.bytes());
        return loan.partition.data().find(scratch.address(), scratch.length());
    }
}
