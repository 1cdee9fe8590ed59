// SPDX-License-Identifier: GPL-2.0-only
/* Tables with a column or a unit that changes their meaning: it is used, or they are refused. */
#include "kselftest_harness.h"
#include "trace/summary.h"
#include "trace_outcome.h"

/* Most cases leave the options out. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

static const struct text_case objects[] = {
	{ "obj_id,offset,size\n7,0,512\n9,0,512\n7,4096,512\n", "csv: 0 1/0 1" },
	{ "key,offset\na,0\nA,0\na,8192\n", "csv: 0 1/0 2" },
	{ "block_id,io_offset,io_size,rs_shard_id,host_name\n"
	  "x,0,512,1,h\nx,0,512,2,h\nx,0,512,1,g\n",
	  "csv: 0 1/0 0" },
	{ "filename,file_offset,request_io_size_bytes,disk_io_size_bytes\nf,0,4097,9\ng,0,512,9\n",
	  "csv: 0 1 1/0" },
	{ "host,file,offset\na,f,0\nb,f,0\n", "csv: 0 1/0" },
	{ "dev,inode,page\n1,5,3\n1,6,3\n2,5,3\n", "csv: 3 1/3 2/3" },
	{ "dev,file,file_offset\n1,f,0\n1,g,0\n", "csv: 0 1/0" },
	{ "dev,file,sector\n1,f,0\n1,g,0\n", "csv: 0 0" },
	{ "major,minor,sector\n8,0,0\n8,16,0\n", "csv: 0 1/0" },
	{ "block,offset,size\n1,4096,8192\n2,8192,4096\n", "csv: 1 2 2" },
	{ "page,offset\n7,100\n9,4000\n", "csv: 7 9" },
	{ "id,offset,size\n2,0,512\n1,0,512\n", "csv: 0 0" },
	{ "id,offset,size\n2,0,512\n1,0,512\n2,0,512\n",
	  "line 2: ambiguous: is 'id' the object?..." },
	{ "dev,file,offset\n1,f,0\n1,g,0\n", "line 2: ambiguous: is 'file' the object?..." },
	{ "src_volume_id,offset\n1,0\n2,0\n",
	  "line 2: ambiguous: is 'src_volume_id' the object?..." },
	{ "relation,block\n1,0\n2,0\n", "line 2: ambiguous: is 'relation' the object?..." },
	{ "key,range_start\na,0\na,8192\n", "line 2: ambiguous: is 'range_start' the offset?..." },
	{ "profile,file_size,offset,size\n1,5,0,512\n2,6,0,512\n", "csv: 0 0" },
	{ "a,0\nb,0\n", "csv: 0 1/0", { .columns = "object=1,offset=2" } },
	{ 0 }
};

TEST(keeps_objects_apart)
{
	EXPECT_EQ(0, count_failures(objects));
}

TEST(takes_more_objects_than_there_are_device_numbers)
{
	const size_t files = TRACE_MAX_DEVICES + 1000;
	FILE *file = tmpfile();
	struct trace_summary summary;
	struct trace *trace;
	struct error err;
	char path[32];

	fputs("file,offset,size\n", file);
	for (size_t i = 0; i < 2 * files; i++)
		fprintf(file, "f%zu,%d,8192\n", i % files, i < files ? 0 : 4096);
	fflush(file);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fileno(file));
	trace = trace_open(path, NULL, &err);
	ASSERT_EQ(0, trace_summarise(trace, &summary, NULL, &err));
	EXPECT_EQ(4 * files, summary.references);
	EXPECT_EQ(3 * files, summary.distinct);
	free(summary.by_device);
	trace_close(trace);
	fclose(file);
}

#define READS { .reads_only = true }

static const struct text_case operations[] = {
	{ "block,what\n1,read\n2,write\n3,discard\n", "csv: 1 2" },
	{ "block,what\n1,read\n2,write\n3,discard\n", "csv: 1", READS },
	{ "block,type,how\n1,data,R\n2,meta,WS\n", "csv: 1", READS },
	{ "block,op\n1,GET_LEASE\n2,SET_LEASE\n3,getChunkData.X\n4,putChunk.X\n",
	  "csv: 1 3", READS },
	{ "block,op\n1,gets\n2,cas\n3,incr\n4,delete\n5,touch\n", "csv: 1 2 3 5" },
	{ "block,op\n1,REQ_OP_READ\n2,REQ_OP_WRITE_ZEROES\n3,REST.PUT.OBJECT\n", "csv: 1 3" },
	{ "block,op\n1,RAM\n2,FWFSM\n3,FF\n4,DE\n5,N\n6,WSU\n7,ZRA\n", "csv: 1 2 6" },
	{ "block,op\n1,read\n2,getattr\n", "line 3: the operation 'getattr' is neither..." },
	{ "block,op\n1,R\n2,O\n", "csv: 1", { .columns = "id=1,op=2,ignore=O+S" } },
	{ "block,op\n1,1\n2,2\n3,3\n",
	  "line 2: ambiguous: which values of column 2 are reads?..." },
	{ "block,op\n1,in\n2,out\n", "line 2: ambiguous: which values of column 2 are reads?..." },
	{ "1,1\n2,2\n3,3\n4,4\n", "csv: 1 3 4", { .columns = "id=1,op=2,read=1+3,ignore=2" } },
	{ "block,type\n1,d\n2,f\n", "csv: 1 2" },
	{ "block,is_write\n1,false\n2,true\n", "csv: 1", READS },
	{ "block,kind\n1,0\n2,1\n", "line 2: ambiguous: is 'kind' the op?...", READS },
	{ "block,a,b\n1,R,W\n", "line 2: ambiguous: columns 2 and 3 could each be the op..." },
	{ "action,rwbs,sector\nD,R,8\nQ,R,16\nC,R,8\n",
	  "line 2: ambiguous: does each request have a row for each of its steps?..." },
	{ "action,rwbs,sector\nD,R,8\nQ,R,16\n",
	  "csv: 2", { .columns = "offset=3,only=action:Q" } },
	{ "0,a,b,3,9,1,get,0\n0,a,c,3,9,1,add,5\n1,a,b,3,9,1,gets,0\n", "twitter: a b a" },
	{ 0 }
};

TEST(finds_the_operation)
{
	EXPECT_EQ(0, count_failures(operations));
}

static const struct text_case repeats[] = {
	{ "key,op_count\nx,2\ny,0\nz,1\n", "csv: a a c" },
	{ "offset,size,repeat\n0,8192,2\n", "csv: 0 1 0 1" },
	{ "offset,size,count\n0,512,1\n", "csv: 0" },
	{ "offset,size,count\n0,512,2\n",
	  "line 2: ambiguous: is 'count' the number of repeats?..." },
	{ "block,freq\n4,2\n", "line 2: ambiguous: is 'freq' the number of repeats?..." },
	{ "key,count\n4,2\n", "line 2: ambiguous: is the count of repeats, or of blocks..." },
	{ "key,count\n4,2\n", "csv: 4 4", { .columns = "id=key,repeat=count" } },
	{ "key,count\n4,2\n", "csv: 4 5", { .columns = "id=key,count=count" } },
	{ 0 }
};

TEST(repeats_rows)
{
	EXPECT_EQ(0, count_failures(repeats));
}

#define IN_BYTES "0.1 0 8192 4096 1\n0.2 0 4096 512 0\n"
#define IN_SECTORS "offset,size\n8,512\n16,512\n24,512\n32,512\n40,512\n48,512\n56,512\n64,512\n"

static const struct text_case units[] = {
	{ "sector,nr_bytes\n8,8192\n", "csv: 1 2" },
	{ "OFF_KB,size_kb\n4,8\n", "csv: 1 2" },
	{ "start_lba,len_sectors\n8,16\n", "csv: 1 2" },
	{ "time,pid,sector\n5,412,8\n", "csv: 1" },
	{ "sector,amount\n8,16\n", "line 2: ambiguous: is 'amount' the size?..." },
	{ "block,bytes\n8,4096\n9,512\n", "line 2: ambiguous: is each block a sector..." },
	{ "block,size\n8,4096\n16,4096\n64,4096\n24,4096\n",
	  "line 2: ambiguous: is each block..." },
	{ "block,size\n8,4096\n9,4096\n64,4096\n24,4096\n", "csv: 8 9 64 24" },
	{ "obj_id,size\n8,4096\n9,512\n", "csv: 8 9" },
	{ "offset,sectors\n24,8\n", "line 2: ambiguous: are the offsets bytes or sectors?..." },
	{ "offset,sectors\n8192,8\n", "csv: 2" },
	{ IN_SECTORS, "line 2: ambiguous: are the offsets bytes or sectors?..." },
	{ IN_BYTES, "line 1: ambiguous: are the sizes bytes or sectors?..." },
	{ IN_BYTES, "disksim: 576 references", { .format = "disksim" } },
	{ "7,R,16,8,1\n7,W,24,8,2\n", "line 1: ambiguous: are the sizes bytes or sectors?..." },
	{ 0 }
};

TEST(checks_units_against_values)
{
	EXPECT_EQ(0, count_failures(units));
}

/* Returns how many of the two mappings that a refusal offers are refused in their turn. */
static unsigned int count_bad_offers(const char *text, const struct trace_options *options)
{
	char message[sizeof(struct error)], *rest = message;
	unsigned int bad = 2;

	snprintf(message, sizeof(message), "%s", outcome(text, strlen(text), options));
	while (rest && (rest = strstr(rest, "--columns "))) {
		struct trace_options offered = { 0 };

		rest += strlen("--columns ");
		offered.columns = strsep(&rest, " ");
		bad -= outcome_is("csv:...", outcome(text, strlen(text), &offered));
	}
	return bad;
}

TEST(offers_options_that_work)
{
	const struct text_case *const lists[] = { objects, operations, repeats, units };

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++)
		for (const struct text_case *c = lists[i]; c->text; c++)
			if (strstr(outcome(c->text, strlen(c->text), &c->options), "Say which") &&
			    !strstr(c->expected, "the op?"))
				EXPECT_EQ(0, count_bad_offers(c->text, &c->options));
}

TEST_HARNESS_MAIN
