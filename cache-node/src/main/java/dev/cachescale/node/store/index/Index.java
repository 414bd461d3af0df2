package dev.cachescale.node.store.index;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import java.util.Arrays;

/**
 * Finds entries by key: extendible hashing over 4 KiB pages, with linear probing inside each.
 *
 * <p>Terms:
 *
 * <ul>
 *   <li>a key's <em>position</em> is 24 bits that are derived from its hash;
 *   <li>a <em>slot</em> holds a position and an entry's ref, or 0 if it is free;
 *   <li>a <em>page</em> has the slots of the positions that share its leading bits, whose number is its <em>depth</em>;
 *   <li>a position's <em>home</em> is the slot in its page at which probing starts;
 *   <li>a page's <em>buddy</em> differs from it only in the last of those bits, so the two can merge.
 * </ul>
 *
 * <p>A lookup reads one slot and one entry, and a page splits or merges without reading any entry. The index never
 * grows by more than a page at a time. Order by position survives splits and merges, so a position is a scan cursor.
 *
 * <p>With evenly spread positions all pages would split at once, and the cost of a key would swing between 9 and 18
 * bytes. Positions are instead twice as dense at one end as at the other, as in spiral storage, so pages split in turn
 * and a key costs about 13 bytes at any size.
 *
 * <p>Pages are entries of the {@link Arena}, so memory freed from an index can hold values, and the other way round.
 * Their value is {@code ref:8 count:2 depth:1 ofChunks:1 first:4}, then the slots.
 */
public final class Index {
    public static final int POSITION_BITS = 24;
    public static final int POSITIONS = 1 << POSITION_BITS;
    public static final int PAGE_SLOTS = 512;

    /** About what a key takes of an index. */
    public static final int BYTES_PER_KEY = 13;

    private static final int REF_BITS = 40;
    private static final int MIN_SLOTS = 4;

    // A page is known by the address of its first slot. These are the offsets of its header's fields from there.
    private static final int REF = -16;
    private static final int COUNT = -8;
    private static final int DEPTH = -6;
    private static final int OF_CHUNKS = -5;
    private static final int FIRST = -4;

    private final PageAllocator allocator;
    private final Arena arena;
    private final long[] scratch;
    private final boolean ofChunks;
    /** The directory: the page of each position, by the position's leading bits. */
    private long[] pages = {0};

    private int shift = POSITION_BITS;

    /** One less than the slots in a page. Only a lone page has fewer than {@link #PAGE_SLOTS}. */
    private int mask;

    private long size;

    /**
     * @param scratch room for {@link #PAGE_SLOTS} slots, which all indexes of one thread may share
     * @param ofChunks marks its pages, for {@link #isOfChunks}
     */
    public Index(PageAllocator allocator, Arena arena, long[] scratch, boolean ofChunks) {
        this.allocator = allocator;
        this.arena = arena;
        this.scratch = scratch;
        this.ofChunks = ofChunks;
    }

    public static int position(long hash) {
        long x = hash >>> 33;
        long skewed = (2 * x + ((x * x) >>> 31)) / 3;
        return (int) (skewed >>> (31 - POSITION_BITS));
    }

    public static int positionIn(long slot) {
        return (int) (slot >>> REF_BITS);
    }

    public static long refIn(long slot) {
        return slot & ((1L << REF_BITS) - 1);
    }

    /** Whether a {@link Entry#PAGE} entry belongs to its table's index of chunks. */
    public static boolean isOfChunks(long entry) {
        return Memory.getByte(Entry.value(entry) - REF + OF_CHUNKS) != 0;
    }

    public long size() {
        return size;
    }

    /** The key's ref, or 0. */
    public long find(long hash, long key, int keyLength) {
        int position = position(hash);
        long page = pages[position >>> shift];
        if (page == 0) {
            return 0;
        }
        for (int i = home(position); ; i = (i + 1) & mask) {
            long slot = slot(page, i);
            if (slot == 0) {
                return 0;
            }
            if (positionIn(slot) == position) {
                long entry = arena.address(refIn(slot));
                if (Entry.keyLength(entry) == keyLength && Memory.equal(Entry.key(entry), key, keyLength)) {
                    return refIn(slot);
                }
            }
        }
    }

    /** The address of the slot where a lookup begins, or 0. */
    public long homeAddress(long hash) {
        int position = position(hash);
        long page = pages[position >>> shift];
        return page == 0 ? 0 : page + (long) home(position) * Long.BYTES;
    }

    /** The first ref at the key's position, or 0. It reads no entry, and nearly always agrees with {@link #find}. */
    public long guess(long hash) {
        int position = position(hash);
        long page = pages[position >>> shift];
        if (page == 0) {
            return 0;
        }
        for (int i = home(position); ; i = (i + 1) & mask) {
            long slot = slot(page, i);
            if (slot == 0 || positionIn(slot) == position) {
                return refIn(slot);
            }
        }
    }

    /** No less than the bytes that adding this key would take. */
    public long growth(long hash) {
        long page = pages[position(hash) >>> shift];
        if (page == 0) {
            return pageBytes(MIN_SLOTS);
        }
        return isFull(page) ? arena.cost(pageBytes(Math.min(2 * (mask + 1), PAGE_SLOTS))) : 0;
    }

    public void add(long hash, long ref) {
        assert ref != 0 && refIn(ref) == ref : ref;
        int position = position(hash);
        if (pages[0] == 0) {
            mask = MIN_SLOTS - 1;
            newPage(0, 0);
        }
        while (isFull(pages[position >>> shift])) {
            if (mask + 1 < PAGE_SLOTS) {
                resizeLonePage(2 * (mask + 1));
            } else {
                split(pages[position >>> shift]);
            }
        }
        place((long) position << REF_BITS | ref);
        size++;
    }

    public void replace(long hash, long ref, long newRef) {
        assert newRef != 0 && refIn(newRef) == newRef : newRef;
        int position = position(hash);
        long page = pages[position >>> shift];
        slot(page, locate(page, position, ref), (long) position << REF_BITS | newRef);
    }

    public void remove(int position, long ref) {
        assert size > 0;
        long page = pages[position >>> shift];
        int hole = locate(page, position, ref);
        for (int i = (hole + 1) & mask; slot(page, i) != 0; i = (i + 1) & mask) {
            long slot = slot(page, i);
            if (((i - home(positionIn(slot))) & mask) >= ((i - hole) & mask)) {
                slot(page, hole, slot);
                hole = i;
            }
        }
        slot(page, hole, 0);
        Memory.putShort(page + COUNT, count(page) - 1);
        size--;
        if (count(page) <= mask / 5) {
            shrink(page);
        }
    }

    /** The first position of the page that a position is in. The index must not be empty. */
    public int pageStart(int position) {
        return first(pages[position >>> shift]);
    }

    /** The end of a run of positions, within one page, that holds about so many keys. It is a multiple of 16. */
    public int rangeEnd(int from, int keys) {
        long page = pages[from >>> shift];
        if (page == 0) {
            return POSITIONS;
        }
        int width = POSITIONS >>> depth(page);
        long wanted = from + (long) width * keys / Math.max(1, count(page));
        return (int) Math.min((wanted | 15) + 1, first(page) + width);
    }

    /** Copies out the slots of a run that {@link #rangeEnd} gave, in no order, and returns their number. */
    public int collect(int from, int to, long[] slots) {
        long page = pages[from >>> shift];
        int found = 0;
        for (int i = 0; page != 0 && i <= mask; i++) {
            long slot = slot(page, i);
            if (slot != 0 && positionIn(slot) >= from && positionIn(slot) < to) {
                slots[found++] = slot;
            }
        }
        return found;
    }

    /** Points the directory at the new place of one of its pages. */
    public void pageMoved(long ref) {
        assert Entry.kind(arena.address(ref)) == Entry.PAGE && isOfChunks(arena.address(ref)) == ofChunks;
        long page = Entry.value(arena.address(ref)) - REF;
        Memory.putLong(page + REF, ref);
        publish(page);
    }

    private void split(long page) {
        assert mask + 1 == PAGE_SLOTS && depth(page) < POSITION_BITS;
        int depth = depth(page) + 1;
        if (POSITION_BITS - depth < shift) {
            long[] doubled = new long[2 * pages.length];
            for (int i = 0; i < doubled.length; i++) {
                doubled[i] = pages[i / 2];
            }
            pages = doubled;
            shift--;
        }
        int found = collect(first(page), POSITIONS, scratch);
        Memory.fill(page, (long) PAGE_SLOTS * Long.BYTES, 0);
        Memory.putShort(page + COUNT, 0);
        Memory.putByte(page + DEPTH, depth);
        newPage(first(page) + (POSITIONS >>> depth), depth);
        placeScratch(found);
    }

    private void shrink(long page) {
        while (depth(page) > 0) {
            int width = POSITIONS >>> depth(page);
            long buddy = pages[(first(page) ^ width) >>> shift];
            if (depth(buddy) != depth(page) || count(buddy) + count(page) > PAGE_SLOTS / 2) {
                return;
            }
            int found = collect(first(buddy), POSITIONS, scratch);
            freePage(buddy);
            Memory.putInt(page + FIRST, first(page) & ~width);
            Memory.putByte(page + DEPTH, depth(page) - 1);
            publish(page);
            placeScratch(found);
        }
        if (pages.length > 1) {
            pages = new long[] {page};
            shift = POSITION_BITS;
        }
        if (size == 0) {
            freePage(page);
            pages[0] = 0;
        } else if (size <= mask / 5) {
            resizeLonePage((mask + 1) / 2);
        }
    }

    private void resizeLonePage(int slots) {
        assert pages.length == 1 && Integer.bitCount(slots) == 1 && size < slots : slots;
        int found = collect(0, POSITIONS, scratch);
        freePage(pages[0]);
        mask = slots - 1;
        newPage(0, 0);
        placeScratch(found);
    }

    private void newPage(int first, int depth) {
        int bytes = pageBytes(mask + 1);
        long ref = allocator.allocatePage(bytes - Entry.NARROW);
        long page = Entry.value(arena.address(ref)) - REF;
        Memory.putByte(page + DEPTH, depth);
        Memory.putByte(page + OF_CHUNKS, ofChunks ? 1 : 0);
        Memory.putInt(page + FIRST, first);
        pageMoved(ref);
    }

    private void freePage(long page) {
        allocator.freePage(Memory.getLong(page + REF));
    }

    private void publish(long page) {
        int from = first(page) >>> shift;
        Arrays.fill(pages, from, from + (pages.length >>> depth(page)), page);
    }

    private void placeScratch(int slots) {
        for (int i = 0; i < slots; i++) {
            place(scratch[i]);
        }
    }

    private void place(long slot) {
        long page = pages[positionIn(slot) >>> shift];
        assert count(page) < mask : "a probe ends only at a free slot";
        int i = home(positionIn(slot));
        while (slot(page, i) != 0) {
            i = (i + 1) & mask;
        }
        slot(page, i, slot);
        Memory.putShort(page + COUNT, count(page) + 1);
    }

    private int locate(long page, int position, long ref) {
        assert page != 0 && ref != 0;
        int i = home(position);
        while (refIn(slot(page, i)) != ref) {
            if (slot(page, i) == 0) {
                throw new IllegalStateException("an entry is missing from its index");
            }
            i = (i + 1) & mask;
        }
        return i;
    }

    private int home(int position) {
        return ((position * 0x9E3779B1) >>> 23) & mask;
    }

    private boolean isFull(long page) {
        return count(page) >= mask - mask / 8;
    }

    private static int pageBytes(int slots) {
        return Entry.NARROW - REF + slots * Long.BYTES;
    }

    private static long slot(long page, int i) {
        return Memory.getLong(page + (long) i * Long.BYTES);
    }

    private static void slot(long page, int i, long slot) {
        Memory.putLong(page + (long) i * Long.BYTES, slot);
    }

    private static int count(long page) {
        return Memory.getShort(page + COUNT);
    }

    private static int depth(long page) {
        return Memory.getByte(page + DEPTH);
    }

    private static int first(long page) {
        return Memory.getInt(page + FIRST);
    }
}
