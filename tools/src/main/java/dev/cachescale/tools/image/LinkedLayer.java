package dev.cachescale.tools.image;

import com.google.cloud.tools.jib.api.CacheDirectoryCreationException;
import com.google.cloud.tools.jib.api.buildplan.FileEntriesLayer;
import com.google.cloud.tools.jib.api.buildplan.FileEntry;
import com.google.cloud.tools.jib.api.buildplan.FilePermissions;
import com.google.cloud.tools.jib.blob.Blobs;
import com.google.cloud.tools.jib.cache.Cache;
import com.google.cloud.tools.jib.cache.CacheCorruptedException;
import com.google.common.collect.ImmutableList;
import com.google.common.hash.HashCode;
import com.google.common.hash.Hashing;
import com.google.common.io.MoreFiles;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.apache.commons.compress.archivers.tar.TarConstants;

/**
 * A layer that stores equal files once: each further one is a hard link to the first.
 *
 * <p>The node, the operator and the tools share most of their libraries, and each looks for them in its own folder. The
 * links are hard ones, because Quarkus finds an application by the path of one of these shared jars, and a symbolic link
 * could lead it to the other application.
 *
 * <p>Jib cannot write links, but it takes a layer from its cache if one is stored there for the same files. So this class
 * writes the layer into that cache before Jib looks. If Jib missed it, the image would be right, only larger.
 */
record LinkedLayer(FileEntriesLayer files) {
    private record Content(HashCode digest, FilePermissions permissions) {}

    void storeIn(Path cacheFolder) throws IOException, CacheDirectoryCreationException {
        Cache cache = Cache.withDirectory(cacheFolder);
        ImmutableList<FileEntry> entries = ImmutableList.copyOf(files.getEntries());
        try {
            if (cache.retrieve(entries).isPresent()) {
                return;
            }
        } catch (CacheCorruptedException e) {
            throw new IOException("the cache of layers is damaged; delete " + cacheFolder, e);
        }
        cache.writeUncompressedLayer(Blobs.from(this::writeTo, false), entries);
    }

    /** Writes the tar archive, and leaves the stream open. The same files give the same bytes on any machine. */
    void writeTo(OutputStream out) throws IOException {
        TarArchiveOutputStream tar = new TarArchiveOutputStream(out, "UTF-8");
        tar.setLongFileMode(TarArchiveOutputStream.LONGFILE_POSIX);
        Set<String> folders = new HashSet<>();
        Map<Content, String> firstPaths = new HashMap<>();
        for (FileEntry file : files.getEntries()) {
            String path = file.getExtractionPath().toString().substring(1);
            for (int slash = path.indexOf('/'); slash >= 0; slash = path.indexOf('/', slash + 1)) {
                String folder = path.substring(0, slash + 1);
                if (folders.add(folder)) {
                    tar.putArchiveEntry(
                            header(folder, TarConstants.LF_DIR, FilePermissions.DEFAULT_FOLDER_PERMISSIONS));
                    tar.closeArchiveEntry();
                }
            }
            HashCode digest = MoreFiles.asByteSource(file.getSourceFile()).hash(Hashing.sha256());
            String first = firstPaths.putIfAbsent(new Content(digest, file.getPermissions()), path);
            if (first == null) {
                TarArchiveEntry entry = header(path, TarConstants.LF_NORMAL, file.getPermissions());
                entry.setSize(Files.size(file.getSourceFile()));
                tar.putArchiveEntry(entry);
                Files.copy(file.getSourceFile(), tar);
            } else {
                TarArchiveEntry link = header(path, TarConstants.LF_LINK, file.getPermissions());
                link.setLinkName(first);
                tar.putArchiveEntry(link);
            }
            tar.closeArchiveEntry();
        }
        tar.finish();
    }

    /** Owned by root, and with Jib's fixed time. */
    private static TarArchiveEntry header(String path, byte type, FilePermissions permissions) {
        TarArchiveEntry entry = new TarArchiveEntry(path, type);
        entry.setMode(permissions.getPermissionBits());
        entry.setModTime(FileTime.from(FileEntriesLayer.DEFAULT_MODIFICATION_TIME));
        return entry;
    }
}
