package dev.cachescale.protocol;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * What a client needs of the routing table.
 *
 * @param owners by partition; after a handover they are ahead of the table with that version
 */
public record FleetMap(long version, List<Member> members, List<Owner> owners, List<SiteLink> links) {
    /** The id is empty if the node that answered knows of no owner among the members. */
    public record Owner(String id, long epoch) {}

    public FleetMap {
        members = List.copyOf(members);
        owners = List.copyOf(owners);
        links = List.copyOf(links);
    }

    /** Merges two maps of one fleet: the newer table's members, and each partition's higher epoch. */
    public FleetMap merge(FleetMap other) {
        FleetMap newer = other.version >= version ? other : this;
        FleetMap older = other.version >= version ? this : other;
        if (older.owners.size() != newer.owners.size()) {
            return other;
        }
        List<Owner> merged = IntStream.range(0, owners.size())
                .mapToObj(i -> (older.owners.get(i).epoch > newer.owners.get(i).epoch ? older : newer).owners.get(i))
                .toList();
        return new FleetMap(newer.version, newer.members, merged, newer.links);
    }

    public byte[] encode() {
        return Encoding.encode(this, FleetMap::write);
    }

    /** Throws {@link IllegalArgumentException} if the bytes are not from {@link #encode}. */
    public static FleetMap decode(byte[] bytes) {
        return Encoding.decode(bytes, in -> {
            long version = in.readLong();
            List<Member> members = Encoding.readAll(in, FleetMap::readMember);
            List<String> ids = new ArrayList<>(List.of(""));
            members.forEach(member -> ids.add(member.id()));
            return new FleetMap(
                    version,
                    members,
                    Encoding.readAll(in, from -> new Owner(ids.get(from.readUnsignedShort()), from.readLong())),
                    Encoding.readAll(in, from -> new SiteLink(from.readUTF(), from.readUTF(), from.readLong())));
        });
    }

    private void write(DataOutputStream out) throws IOException {
        Map<String, Integer> numbers = new HashMap<>();
        members.forEach(member -> numbers.put(member.id(), numbers.size() + 1));
        out.writeLong(version);
        Encoding.writeAll(members, out, FleetMap::writeMember);
        Encoding.writeAll(owners, out, (owner, to) -> {
            to.writeShort(numbers.getOrDefault(owner.id, 0));
            to.writeLong(owner.epoch);
        });
        Encoding.writeAll(links, out, (link, to) -> {
            to.writeUTF(link.from());
            to.writeUTF(link.to());
            to.writeLong(link.latencyMicros());
        });
    }

    private static void writeMember(Member member, DataOutputStream out) throws IOException {
        Endpoint at = member.endpoint();
        out.writeUTF(member.id());
        out.writeUTF(member.name());
        out.writeUTF(at.address());
        for (int port : new int[] {at.plainPort(), at.clusterPort(), at.peerPort(), at.httpPort()}) {
            out.writeInt(port);
        }
        out.writeBoolean(at.tls());
        out.writeInt(member.shards());
        out.writeUTF(member.host());
        out.writeUTF(member.site());
        out.writeUTF(member.state().name());
    }

    private static Member readMember(DataInputStream in) throws IOException {
        return new Member(
                in.readUTF(),
                in.readUTF(),
                new Endpoint(in.readUTF(), in.readInt(), in.readInt(), in.readInt(), in.readInt(), in.readBoolean()),
                in.readInt(),
                in.readUTF(),
                in.readUTF(),
                Member.State.valueOf(in.readUTF()));
    }
}
