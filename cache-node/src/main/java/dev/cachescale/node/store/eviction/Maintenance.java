package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.budget.ShardBudget;
import dev.cachescale.node.store.table.EntryPin;
import java.util.function.BooleanSupplier;

/** A store's background work: it frees what was dropped or has expired, evicts down to the limits, and cleans segments. */
public final class Maintenance {
    private static final int STEP_EVICTIONS = 32;

    private final ShardBudget budget;
    private final EntryPin pin;
    private final MemoryAdmission admission;
    private final Evictor evictor;
    private final Expirer expirer;
    private final Promoter promoter;
    private final LazyFree lazyFree;
    private final SegmentCleaner cleaner;

    public Maintenance(
            ShardBudget budget,
            EntryPin pin,
            MemoryAdmission admission,
            Evictor evictor,
            Expirer expirer,
            Promoter promoter,
            LazyFree lazyFree,
            SegmentCleaner cleaner) {
        this.budget = budget;
        this.pin = pin;
        this.admission = admission;
        this.evictor = evictor;
        this.expirer = expirer;
        this.promoter = promoter;
        this.lazyFree = lazyFree;
        this.cleaner = cleaner;
    }

    /** Takes one short step of each kind of work, and more while there is time. Returns whether more is due. */
    public boolean run(BooleanSupplier inTime) {
        pin.set(0);
        boolean more;
        do {
            more = lazyFree.freeChunks() || lazyFree.freeKeys() || evictExcess();
            more |= expirer.step();
            more |= budget.nearLimit() && promoter.step();
            more |= cleaner.step();
        } while (more && inTime.getAsBoolean());
        evictor.trim();
        budget.flush();
        return more;
    }

    private boolean evictExcess() {
        int evicted = 0;
        while (evicted < STEP_EVICTIONS && admission.evictExcess()) {
            evicted++;
            // An evicted value's chunks are charged until they are freed, and must not cost more keys meanwhile.
            if (lazyFree.freeChunks()) {
                break;
            }
        }
        return evicted > 0;
    }
}
