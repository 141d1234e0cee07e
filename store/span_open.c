/* From a batch's files to the spans of one vector column.
 *
 * A new batch has one file of originals and one for each kind of hot code. A chunk that moves gets
 * files of its own, which take the place of those for its rows. */
#include <inttypes.h>
#include <math.h>

#include "store/archive.h"
#include "store/span.h"

typedef struct opener {
    vv_archive *archive;
    const vv_directory *directory;
    const vv_column *column;
    vv_scheme scheme; /* with no codec yet */
    varve_error *err;
} opener;

/* NULL if the batch has no such file. */
static varve_status open_pack(const opener *o, const vv_file_entry *file, vv_pack **out)
{
    *out = NULL;
    return file ? vv_archive_pack(o->archive, o->directory, file, out, o->err) : VARVE_OK;
}

static varve_status open_coder(opener *o, vv_coder **out)
{
    vv_pack *pack = o->archive->pack;
    const size_t bytes = vv_type_bytes(o->column->type);
    const uint8_t *axis = NULL;
    if (o->scheme.dims < VV_MIN_CODED_DIMS)
        return VARVE_OK;
    VV_TRY(vv_pack_require(pack, VV_SECTION_AXIS, o->column->id, bytes, &axis, o->err));
    VV_TRY(vv_pack_check(pack, axis, bytes, o->err));
    const varve_status st = vv_coder_create((const float *)axis, o->scheme.dims, out, o->err);
    o->scheme.coder = *out;
    return st == VARVE_CORRUPT ? vv_fail_in(o->err, st, "%s is damaged", pack->path) : st;
}

static varve_status open_originals(const opener *o, uint16_t chunk, uint32_t begin, uint32_t end,
                                   const vv_originals **out)
{
    vv_pack *pack = NULL;
    VV_TRY(open_pack(o, vv_chunk_file(&o->archive->entry, VV_FILE_VECTORS, o->column->id, chunk),
                     &pack));
    if (!pack)
        return VARVE_OK;
    vv_originals *originals = vv_arena_alloc(&o->archive->arena, 1, sizeof *originals);
    *out = originals;
    return originals ? vv_originals_open(pack, o->column, begin, end, originals, o->err)
                     : vv_no_memory(o->err);
}

static varve_status new_codes(const opener *o, vv_codes **out)
{
    *out = vv_arena_alloc_zeroed(&o->archive->arena, 1, sizeof **out);
    if (!*out)
        return vv_no_memory(o->err);
    (*out)->scheme = o->scheme;
    (*out)->scheme.codec = VV_CODEC_ALL;
    (*out)->facts = (vv_code_facts){ .codec = VV_CODEC_ALL, .asked = VV_CODEC_ALL, .recall = NAN };
    return VARVE_OK;
}

/* Damage to derived files is no failure. */
static varve_status tolerate(vv_codes *codes, varve_status st)
{
    codes->damaged = st == VARVE_CORRUPT;
    return st == VARVE_CORRUPT ? VARVE_OK : st;
}

static varve_status open_batch_codes(const opener *o, vv_codes **out)
{
    const vv_batch_entry *entry = &o->archive->entry;
    if (!vv_batch_entry_file(entry, VV_FILE_SQ8, o->column->id))
        return VARVE_OK;
    VV_TRY(new_codes(o, out));
    varve_status st = VARVE_OK;
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS && st == VARVE_OK; kind++) {
        vv_pack *pack = NULL;
        st =
            open_pack(o, vv_batch_entry_file(entry, vv_code_file_kind(kind), o->column->id), &pack);
        if (st == VARVE_OK)
            st = pack ? vv_codes_attach(*out, kind, pack, 0, entry->n_rows, o->err) : VARVE_CORRUPT;
    }
    return tolerate(*out, st);
}

static varve_status find_codebook(const opener *o, const vv_pack *user, vv_codes *codes)
{
    const vv_batch_entry *entry = &o->archive->entry;
    const vv_pq_shape wanted = vv_codec_pq_shape(codes->scheme.codec, o->scheme.dims);
    for (size_t i = 0; i < entry->n_files; i++) {
        vv_codebook *book = &o->archive->files[i].codebook;
        if (entry->files[i].kind != VV_FILE_CODEBOOK ||
            entry->files[i].number != codes->facts.codebook)
            continue;
        vv_pack *pack = NULL;
        book->file = entry->files[i];
        VV_TRY(open_pack(o, &entry->files[i], &pack));
        if (!book->pq)
            VV_TRY(vv_codebook_read(pack, o->scheme.dims, book, o->err));
        const vv_pq_shape found = vv_pq_shape_of(book->pq);
        codes->scheme.pq = book->pq;
        if (found.dims == wanted.dims && found.bits == wanted.bits && found.ratio == wanted.ratio)
            return VARVE_OK;
    }
    return vv_damaged(o->err, user->path, "its codebook, number %" PRIu64 ", is not the batch's",
                      codes->facts.codebook);
}

static varve_status read_chunk_codes(const opener *o, const vv_file_entry *file,
                                     const vv_span *span)
{
    vv_codes *codes = span->codes;
    vv_code_facts facts;
    vv_pack *pack = NULL;
    const uint8_t *section = NULL;
    VV_TRY(vv_archive_pack(o->archive, o->directory, file, &pack, o->err));
    VV_TRY(vv_pack_require(pack, VV_SECTION_FACTS, 0, sizeof facts, &section, o->err));
    VV_TRY(vv_pack_check(pack, section, sizeof facts, o->err));
    memcpy(&facts, section, sizeof facts);
    if (facts.codec < VV_CODEC_ALL || facts.codec >= VV_CODECS || facts.asked >= VV_CODECS ||
        facts.fallback >= VV_FALLBACKS || (facts.codec <= VV_CODEC_SQ8 && !o->scheme.coder) ||
        (vv_codec_is_tt(facts.codec) &&
         vv_tt_layout_read(facts.tt_layout, sizeof facts.tt_layout, o->scheme.dims,
                           &codes->scheme.tt, NULL) != VARVE_OK))
        return vv_damaged(o->err, pack->path, "it does not say how it is coded");
    codes->facts = facts;
    codes->scheme.codec = facts.codec;
    if (vv_codec_is_pq(facts.codec))
        VV_TRY(find_codebook(o, pack, codes));
    for (size_t stream = 0; stream < VV_STREAMS; stream++)
        VV_TRY(vv_codes_attach(codes, stream, pack, span->begin, span->end, o->err));
    return VARVE_OK;
}

/* `span` starts with the batch's own files. */
static varve_status open_chunk(const opener *o, uint16_t chunk, vv_span *span)
{
    const vv_file_entry *file =
        vv_chunk_file(&o->archive->entry, VV_FILE_CODES, o->column->id, chunk);
    if (span->tier != VV_TIER_HOT)
        span->codes = NULL;
    if (file) {
        VV_TRY(new_codes(o, &span->codes));
        const varve_status st = read_chunk_codes(o, file, span);
        VV_TRY(span->lossy ? st : tolerate(span->codes, st));
    }
    if (span->lossy)
        span->originals = NULL;
    else
        VV_TRY(open_originals(o, chunk, span->begin, span->end, &span->originals));
    if (span->lossy ? !file : !span->originals)
        return vv_damaged(o->err, o->archive->pack->path, "chunk %u of column \"%s\" has no file",
                          chunk, o->column->name);
    return VARVE_OK;
}

varve_status vv_spans_open(vv_archive *archive, const vv_directory *directory, size_t column,
                           varve_error *err)
{
    const vv_batch_entry *entry = &archive->entry;
    vv_party *party = &archive->parties[column];
    opener o = { archive,
                 directory,
                 party->column,
                 { .dims = party->column->type.dims, .kernels = directory->kernels },
                 err };
    const vv_originals *originals = NULL;
    vv_span *spans = vv_arena_alloc(&archive->arena, entry->n_chunks, sizeof *spans);
    if (!spans)
        return vv_no_memory(err);
    VV_TRY(open_coder(&o, &archive->coders[column]));
    VV_TRY(open_originals(&o, VV_WHOLE_BATCH, 0, entry->n_rows, &originals));
    VV_TRY(open_batch_codes(&o, &party->codes));

    size_t n = 0;
    for (size_t i = 0; i < entry->n_chunks; i++) {
        const vv_chunk_entry *chunk = &entry->chunks[i];
        vv_span *span = &spans[n];
        *span = (vv_span){
            vv_chunk_begin(entry, i), chunk->end, chunk->tier, chunk->lossy, party->codes, originals
        };
        VV_TRY(open_chunk(&o, (uint16_t)(i + 1), span));
        if (n > 0 && span[-1].tier == span->tier && span[-1].codes == span->codes &&
            span[-1].originals == span->originals)
            span[-1].end = span->end;
        else
            n++;
    }
    party->spans = spans;
    party->n_spans = (uint32_t)n;
    return VARVE_OK;
}
