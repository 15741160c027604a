/*
 * This file saves and loads pwsd's recent S1 responses. They are needed if an eNB passes on the same request
 * again after pwsd has restarted (see pwsd/answers.h).
 */
#include "database.h"

static int put_answer(sqlite3_stmt *put, const struct answer_row *row)
{
    int status = sqlite3_bind_blob(put, 3, row->pdu.data, (int)row->pdu.size, SQLITE_STATIC);
    return status ? status : SQL_EXECUTE(put, (int64_t)row->run, (int64_t)row->id);
}

int answers_table_save(sqlite3 *sqlite, struct bytes rows)
{
    struct answer_row row;
    sqlite3_stmt *put = NULL;
    int status = sql_run(sqlite, "DELETE FROM answers");
    if (status == SQLITE_OK)
        status = sqlite3_prepare_v2(sqlite, "INSERT INTO answers VALUES (?, ?, ?)", -1, &put, NULL);
    while (status == SQLITE_OK && answer_row_take(&rows, &row))
        status = put_answer(put, &row);
    sqlite3_finalize(put);
    return status;
}

static int take_answer(sqlite3_stmt *found, void *rows)
{
    struct answer_row row = {
        .run = (uint64_t)sqlite3_column_int64(found, 0),
        .id = (uint64_t)sqlite3_column_int64(found, 1),
        .pdu.data = sqlite3_column_blob(found, 2),
    };
    row.pdu.size = (size_t)sqlite3_column_bytes(found, 2);
    return answer_row_append(rows, &row) ? SQLITE_OK : SQLITE_NOMEM;
}

int answers_table_load(sqlite3 *sqlite, struct buffer *rows)
{
    int64_t exists = 0;
    int status = sql_number(sqlite, "SELECT count(*) FROM sqlite_schema WHERE name = 'answers'", &exists);
    if (status != SQLITE_OK || !exists)
        return status;
    return sql_each_row(sqlite, "SELECT enb_run, request, pdu FROM answers ORDER BY rowid", take_answer, rows,
                        NULL, 0);
}
