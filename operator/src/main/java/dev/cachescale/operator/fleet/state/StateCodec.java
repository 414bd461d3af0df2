package dev.cachescale.operator.fleet.state;

import dev.cachescale.operator.fleet.state.FleetState.VoterRecord;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.zip.CRC32;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;

/**
 * The stored form of a {@link FleetState}: a format byte, a byte that says whether the body is deflated, the body's
 * CRC-32, and the body. The body has the fields in the order of {@link #write}, as {@link DataOutputStream} writes
 * them, with a count before each list. Routes and moves name a node by its index among the members.
 *
 * <p>A reader ignores bytes after the fields that it knows, so a new field goes at the end, and has a default for a body
 * that ends before it. The table's format level is such a field.
 */
final class StateCodec {
    private static final int FORMAT = 1;
    private static final int HEADER_BYTES = 6;
    private static final int DEFLATE_FROM = 8192;

    private StateCodec() {}

    static byte[] encode(FleetState state) {
        try {
            ByteArrayOutputStream plain = new ByteArrayOutputStream();
            write(new DataOutputStream(plain), state);
            byte[] body = plain.toByteArray();
            boolean deflate = body.length >= DEFLATE_FROM;
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            DataOutputStream out = new DataOutputStream(bytes);
            out.writeByte(FORMAT);
            out.writeBoolean(deflate);
            out.writeInt(checksum(body));
            try (var sink = deflate ? new DeflaterOutputStream(out) : out) {
                sink.write(body);
            }
            return bytes.toByteArray();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** @throws IOException if the bytes are damaged, or of another format */
    static FleetState decode(byte[] bytes) throws IOException {
        DataInputStream in = new DataInputStream(new ByteArrayInputStream(bytes));
        int format = in.readUnsignedByte();
        if (format != FORMAT) {
            throw new IOException("it has format " + format + ", and this operator reads " + FORMAT);
        }
        boolean deflated = in.readBoolean();
        int checksum = in.readInt();
        byte[] body;
        if (deflated) {
            try (InflaterInputStream source = new InflaterInputStream(in)) {
                body = source.readAllBytes();
            }
        } else {
            body = Arrays.copyOfRange(bytes, HEADER_BYTES, bytes.length);
        }
        if (checksum(body) != checksum) {
            throw new IOException("its checksum is wrong");
        }
        return read(new DataInputStream(new ByteArrayInputStream(body)));
    }

    private static int checksum(byte[] body) {
        CRC32 crc = new CRC32();
        crc.update(body);
        return (int) crc.getValue();
    }

    private static void write(DataOutputStream out, FleetState state) throws IOException {
        RoutingTable table = state.table();
        Map<String, Integer> places = new HashMap<>();
        out.writeLong(table.version());
        writeAll(out, table.members(), member -> {
            places.put(member.id(), places.size());
            write(out, member);
        });
        Writer<String> node = id -> out.writeShort(Objects.requireNonNull(places.get(id), "not a member"));
        writeAll(out, table.routes(), route -> {
            node.write(route.owner());
            out.writeLong(route.epoch());
            writeAll(out, route.backups(), backup -> {
                node.write(backup.node());
                out.writeLong(backup.id());
                out.writeBoolean(backup.inSync());
            });
            out.writeLong(route.promoted());
        });
        writeAll(out, table.moves(), move -> {
            out.writeShort(move.partition());
            node.write(move.source());
            node.write(move.target());
            out.writeLong(move.epoch());
            out.writeBoolean(move.mayEvict());
            out.writeBoolean(move.withdrawn());
        });
        writeAll(out, state.voterRecords().entrySet(), entry -> {
            out.writeUTF(entry.getKey());
            out.writeUTF(entry.getValue().instance());
            out.writeUTF(entry.getValue().host());
            out.writeLong(entry.getValue().joined());
            out.writeLong(entry.getValue().left());
            out.writeBoolean(entry.getValue().ended());
        });
        out.writeLong(state.oldestTableInUse());
        out.writeLong(state.votersKnownFrom());
        out.writeBoolean(state.rebuilding());
        SpecProgress progress = state.progress();
        out.writeLong(progress.generation());
        out.writeInt(progress.specNodes());
        out.writeInt(progress.mainNodes());
        writeAll(out, progress.reached().entrySet(), entry -> {
            out.writeUTF(entry.getKey());
            out.writeInt(entry.getValue());
        });
        out.writeBoolean(progress.backups());
        // Left out at level 0, to write what 0.1.0 wrote. Whoever adds a field after it must always write it.
        if (table.formatLevel() != FormatLevel.BASE) {
            out.writeInt(table.formatLevel());
        }
    }

    private static FleetState read(DataInputStream in) throws IOException {
        long version = in.readLong();
        List<Member> members = readAll(in, () -> readMember(in));
        Reader<String> node = () -> members.get(in.readUnsignedShort()).id();
        List<Route> routes = readAll(
                in,
                () -> new Route(
                        node.read(),
                        in.readLong(),
                        readAll(in, () -> new Backup(node.read(), in.readLong(), in.readBoolean())),
                        in.readLong()));
        List<Move> moves = readAll(
                in,
                () -> new Move(
                        in.readUnsignedShort(),
                        node.read(),
                        node.read(),
                        in.readLong(),
                        in.readBoolean(),
                        in.readBoolean()));
        Map<String, VoterRecord> voterRecords = readMap(
                in, () -> new VoterRecord(in.readUTF(), in.readUTF(), in.readLong(), in.readLong(), in.readBoolean()));
        long oldestTableInUse = in.readLong();
        long votersKnownFrom = in.readLong();
        boolean rebuilding = in.readBoolean();
        SpecProgress progress =
                new SpecProgress(in.readLong(), in.readInt(), in.readInt(), readMap(in, in::readInt), in.readBoolean());
        int formatLevel = in.available() > 0 ? in.readInt() : FormatLevel.BASE;
        return new FleetState(
                new RoutingTable(version, members, routes, moves, formatLevel),
                voterRecords,
                oldestTableInUse,
                votersKnownFrom,
                rebuilding,
                progress);
    }

    private static void write(DataOutputStream out, Member member) throws IOException {
        Endpoint endpoint = member.endpoint();
        out.writeUTF(member.id());
        out.writeUTF(member.name());
        out.writeUTF(endpoint.address());
        out.writeShort(endpoint.plainPort());
        out.writeShort(endpoint.clusterPort());
        out.writeShort(endpoint.peerPort());
        out.writeShort(endpoint.httpPort());
        out.writeBoolean(endpoint.tls());
        out.writeShort(member.shards());
        out.writeUTF(member.host());
        out.writeUTF(member.site());
        out.writeUTF(member.state().name());
    }

    private static Member readMember(DataInputStream in) throws IOException {
        return new Member(
                in.readUTF(),
                in.readUTF(),
                new Endpoint(
                        in.readUTF(),
                        in.readUnsignedShort(),
                        in.readUnsignedShort(),
                        in.readUnsignedShort(),
                        in.readUnsignedShort(),
                        in.readBoolean()),
                in.readUnsignedShort(),
                in.readUTF(),
                in.readUTF(),
                Member.State.valueOf(in.readUTF()));
    }

    private static <T> void writeAll(DataOutputStream out, Collection<T> items, Writer<T> writer) throws IOException {
        out.writeShort(items.size());
        for (T item : items) {
            writer.write(item);
        }
    }

    private static <T> List<T> readAll(DataInputStream in, Reader<T> reader) throws IOException {
        List<T> items = new ArrayList<>();
        for (int left = in.readUnsignedShort(); left > 0; left--) {
            items.add(reader.read());
        }
        return items;
    }

    private static <T> Map<String, T> readMap(DataInputStream in, Reader<T> values) throws IOException {
        return readAll(in, () -> Map.entry(in.readUTF(), values.read())).stream()
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
    }

    private interface Writer<T> {
        void write(T item) throws IOException;
    }

    private interface Reader<T> {
        T read() throws IOException;
    }
}
