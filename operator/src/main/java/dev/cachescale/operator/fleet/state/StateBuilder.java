package dev.cachescale.operator.fleet.state;

import dev.cachescale.operator.fleet.state.FleetState.VoterRecord;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The next {@link FleetState}, while one step edits it. No edit counts, and no node hears of it, until it is stored.
 */
public final class StateBuilder {
    private final FleetState base;
    private final Map<String, Member> members = new LinkedHashMap<>();
    private final Map<Integer, Move> moves = new TreeMap<>();
    private final List<Route> routes;
    private final Map<String, VoterRecord> voterRecords;
    private final List<Runnable> effects = new ArrayList<>();
    private int formatLevel;
    private long oldestTableInUse;
    private SpecProgress progress;
    private boolean tableChanged;
    private boolean changed;

    public StateBuilder(FleetState base) {
        this.base = base;
        base.table().members().forEach(member -> members.put(member.id(), member));
        base.table().moves().forEach(move -> moves.put(move.partition(), move));
        routes = new ArrayList<>(base.table().routes());
        voterRecords = new LinkedHashMap<>(base.voterRecords());
        oldestTableInUse = base.oldestTableInUse();
        progress = base.progress();
        formatLevel = base.table().formatLevel();
    }

    /** The version that the table will have if it changes. It is also the epoch or id of whatever this step begins. */
    public long version() {
        return base.version() + 1;
    }

    /** The stored state that the edits start from. */
    public FleetState base() {
        return base;
    }

    /** Whether the partitions have been given their first owners. */
    public boolean formed() {
        return !routes.isEmpty();
    }

    public int formatLevel() {
        return formatLevel;
    }

    public void formatLevel(int level) {
        tableChanged |= level != formatLevel;
        formatLevel = level;
    }

    public boolean tableChanged() {
        return tableChanged;
    }

    /** The edited state; empty if nothing needs storing. */
    public Optional<FleetState> build() {
        if (!tableChanged && !changed) {
            return Optional.empty();
        }
        RoutingTable table =
                tableChanged ? new RoutingTable(version(), members(), routes, moves(), formatLevel) : base.table();
        return Optional.of(
                new FleetState(table, voterRecords, oldestTableInUse, base.votersKnownFrom(), false, progress));
    }

    /** Defers an event or another effect until this state is stored. It never runs if the write fails. */
    public void afterStore(Runnable effect) {
        effects.add(effect);
    }

    public void runEffects() {
        effects.forEach(Runnable::run);
    }

    public List<Member> members() {
        return new ArrayList<>(members.values());
    }

    /** The members that may hold data: those that are neither fenced nor retiring. */
    public List<Member> dataMembers() {
        List<Member> dataMembers = members();
        dataMembers.removeIf(
                member -> member.state() == Member.State.FENCED || member.state() == Member.State.RETIRING);
        return dataMembers;
    }

    public Member member(String id) {
        return Objects.requireNonNull(members.get(id), id);
    }

    public boolean isMember(String id) {
        return members.containsKey(id);
    }

    public boolean fenced(String id) {
        return member(id).state() == Member.State.FENCED;
    }

    public boolean anyIn(Member.State state) {
        for (Member member : members.values()) {
            if (member.state() == state) {
                return true;
            }
        }
        return false;
    }

    public void admit(Member member) {
        members.put(member.id(), member);
        voterRecords.put(
                member.id(), new VoterRecord(member.name(), member.host(), version(), VoterRecord.VOTING, false));
        tableChanged = true;
    }

    public void setState(String id, Member.State state) {
        if (member(id).state() != state) {
            members.put(id, member(id).in(state));
            tableChanged = true;
            if (state == Member.State.FENCED) {
                voterRecords.put(id, voterRecord(id).leftAt(version()));
            }
        }
    }

    public void remove(String id) {
        members.remove(id);
        voterRecords.put(id, voterRecord(id).leftAt(version()));
        tableChanged = true;
    }

    public Map<String, VoterRecord> voterRecords() {
        return Collections.unmodifiableMap(voterRecords);
    }

    public VoterRecord voterRecord(String id) {
        return Objects.requireNonNull(voterRecords.get(id), id);
    }

    public void markEnded(String id) {
        voterRecords.put(id, voterRecord(id).asEnded());
        changed = true;
    }

    /** The version of the table that admitted the newest member. */
    public long lastAdmission() {
        return voterRecords.values().stream()
                .mapToLong(VoterRecord::joined)
                .max()
                .orElse(0);
    }

    public long oldestTableInUse() {
        return oldestTableInUse;
    }

    /**
     * Advances {@link FleetState#oldestTableInUse}, and forgets the former voters from before it whose instances are
     * gone. The change is worth a write of its own only if it passes a change of voters.
     */
    public void advanceOldestTableInUse(long next, Predicate<String> instanceExists) {
        for (VoterRecord voterRecord : voterRecords.values()) {
            changed |= (oldestTableInUse < voterRecord.joined() && voterRecord.joined() <= next)
                    || (oldestTableInUse < voterRecord.left() && voterRecord.left() <= next);
        }
        oldestTableInUse = Math.max(oldestTableInUse, next);
        voterRecords
                .entrySet()
                .removeIf(entry -> entry.getValue().left() <= oldestTableInUse
                        && !isMember(entry.getKey())
                        && !instanceExists.test(entry.getValue().instance()));
    }

    public int partitions() {
        return routes.size();
    }

    public Route route(int partition) {
        return routes.get(partition);
    }

    public void assignFirstOwners(List<String> owners) {
        owners.forEach(owner -> routes.add(new Route(owner, version(), List.of())));
        tableChanged = true;
    }

    public void route(int partition, Route route) {
        tableChanged |= !routes.set(partition, route).equals(route);
    }

    public void dropBackups(int partition, Predicate<Backup> which) {
        Route route = route(partition);
        if (route.backups().stream().anyMatch(which)) {
            route(
                    partition,
                    route.withBackups(
                            route.backups().stream().filter(which.negate()).toList()));
        }
    }

    /** The members that own or back up a partition, or are an end of a move. */
    public Set<String> membersInUse() {
        Set<String> ids = new HashSet<>();
        for (Route route : routes) {
            ids.add(route.owner());
            route.backups().forEach(backup -> ids.add(backup.node()));
        }
        moves.values().forEach(move -> ids.add(move.target()));
        return ids;
    }

    public List<Move> moves() {
        return new ArrayList<>(moves.values());
    }

    public boolean hasOpenMoves() {
        return !moves.isEmpty();
    }

    public @Nullable Move moveOf(int partition) {
        return moves.get(partition);
    }

    public void openMove(Move move) {
        moves.put(move.partition(), move);
        tableChanged = true;
    }

    public void withdrawMove(Move move) {
        if (!move.withdrawn()) {
            openMove(move.withdraw());
        }
    }

    public void closeMove(Move move, boolean done) {
        moves.remove(move.partition());
        if (done) {
            routes.set(move.partition(), route(move.partition()).after(move));
        }
        tableChanged = true;
    }

    public SpecProgress progress() {
        return progress;
    }

    public void progress(SpecProgress next) {
        changed |= !next.equals(progress);
        progress = next;
    }
}
