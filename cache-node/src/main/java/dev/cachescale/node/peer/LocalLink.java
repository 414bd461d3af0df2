package dev.cachescale.node.peer;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.runtime.Scheduler;

/** A link to another shard of this node. Batches change threads by reference, and one wake-up of a shard covers many batches. */
final class LocalLink extends Link {
    private static final int SPARE_BYTES = 64 << 10;

    private final ShardQueues.BatchQueue outbound;
    private final ShardQueues.BatchQueue inbound;
    private final FrameHandlers handlers;
    private final Runnable onProgress;

    LocalLink(
            String self,
            int formatLevel,
            Scheduler scheduler,
            BufferBudget budget,
            ShardQueues.BatchQueue outbound,
            ShardQueues.BatchQueue inbound,
            FrameHandlers handlers,
            Runnable onProgress) {
        super(self, scheduler, budget);
        this.outbound = outbound;
        this.inbound = inbound;
        this.handlers = handlers;
        this.onProgress = onProgress;
        describePeer(formatLevel, ownLargestFrame());
    }

    void listen() {
        Runnable drain = this::drain;
        Runnable retry = () -> {
            scheduler.deferToLast(this);
            onProgress.run();
        };
        inbound.wakeReceiver = () -> scheduler.execute(drain);
        outbound.wakeSender = () -> scheduler.execute(retry);
    }

    @Override
    public int protocolVersion() {
        return Frame.NEWEST_VERSION;
    }

    @Override
    public long backlog() {
        return out.length() + outbound.queuedBytes.get();
    }

    @Override
    public boolean reachable() {
        return true;
    }

    @Override
    public long stalledNanos() {
        return 0;
    }

    @Override
    protected void run() {
        if (out.isEmpty()) {
            return;
        }
        boolean hindered = congested();
        Buffer spare = outbound.empty.poll();
        Buffer batch = spare != null ? spare : new Buffer(out.budget());
        batch.swap(out);
        int counted = counted(batch);
        count(outbound, counted);
        if (!outbound.full.offer(batch)) {
            count(outbound, -counted);
            batch.swap(out);
            batch.close();
            outbound.senderBlocked.set(true);
        } else if (hindered) {
            onProgress.run();
        }
        if (!outbound.receiverWoken.getAndSet(true)) {
            outbound.wakeReceiver.run();
        }
    }

    @Override
    void tick() {
        Buffer spare = outbound.empty.poll();
        if (spare != null) {
            spare.close();
        }
    }

    private void drain() {
        inbound.receiverWoken.set(false);
        boolean freedMuch = false;
        for (Buffer batch = inbound.full.poll(); batch != null; batch = inbound.full.poll()) {
            scheduler.begin();
            int counted = counted(batch);
            handlers.deliver(this, batch, Frame.BATCH_HEADER);
            batch.clear(SPARE_BYTES);
            count(inbound, -counted);
            freedMuch |= counted > 0;
            if (!inbound.empty.offer(batch)) {
                batch.close();
            }
        }
        if (inbound.senderBlocked.getAndSet(false) || freedMuch) {
            inbound.wakeSender.run();
        }
    }

    /** The bytes that count toward the backlog. A queue holds few batches, so small ones are left out, which spares the shards a shared write. */
    private static int counted(Buffer batch) {
        return batch.length() > SPARE_BYTES ? batch.length() : 0;
    }

    private static void count(ShardQueues.BatchQueue queue, int bytes) {
        if (bytes != 0) {
            queue.queuedBytes.addAndGet(bytes);
        }
    }
}
