//! The modules under `/fusion`, and what each exports.

use std::sync::{Arc, LazyLock};

use crate::lang::ion::names::{Exports, Meaning};

/// A module `/fusion/NAME`. Its names are separated by spaces.
struct Topic {
    name: &'static str,
    /// Those that `/fusion` has too.
    common: &'static str,
    extra: &'static str,
    /// The topics whose names it exports as well.
    includes: &'static [&'static str],
}

const fn topic(name: &'static str, common: &'static str) -> Topic {
    Topic { name, common, extra: "", includes: &[] }
}

const fn extra(name: &'static str, extra: &'static str) -> Topic {
    Topic { name, common: "", extra, includes: &[] }
}

/// Those that start with a space are parts of others, and no modules.
const TOPICS: &[Topic] = &[
    Topic {
        includes: &["module", "equality", " comparison", "void"],
        ..topic(
            "base",
            "#%top begin define define_values quote quasiquote unquote lambda let lets letrec \
             let_values values apply if cond when unless and or not + - * / element elt size is_empty \
             annotate annotations is_blob is_bool is_clob is_collection is_decimal is_float is_int \
             is_list is_null is_null_null is_procedure is_sequence is_sexp is_string is_struct \
             is_symbol is_timestamp",
        )
    },
    topic(" comparison", "< <= = > >="),
    topic(" others", "set symbol_append type_annotations"),
    topic("bool", "and cond if is_bool is_false is_true is_truthy is_untruthy not or unless when"),
    topic(
        " collection",
        ". any do element elt every find has_key is_collection is_empty none size",
    ),
    Topic { includes: &[" collection"], ..topic("collection", "same_size") },
    topic("equality", "= == === ident same"),
    extra("eval", "eval expand load"),
    Topic {
        extra: "is_assertion_error",
        ..topic(
            "exception",
            "assert call_with_handler is_argument_error is_arity_error is_contract_error is_error_exn \
             is_exn is_result_error is_syntax_error is_unbound_error raise raise_argument_error \
             raise_arity_error raise_contract_error raise_result_error with_handlers",
        )
    },
    topic(
        "for",
        "for for_fold for_list for_sexp for_struct fors fors_fold fors_list fors_sexp fors_struct",
    ),
    Topic {
        extra: "current_directory",
        ..topic(
            "io",
            "display display_to_string displayln eof in_port ionize ionize_to_blob ionize_to_string \
             is_eof jsonize_to_string read with_ion_from_file with_ion_from_lob with_ion_from_string \
             write writeln",
        )
    },
    topic(
        "iterator",
        "empty_iterator is_iterator iterator_append iterator_choose iterator_find iterator_has_next \
         iterator_map iterator_map_splicing iterator_next make_iterator value_iterator",
    ),
    Topic {
        extra: "add_m is_immutable_list is_mutable_list is_stretchy_list list_set mutable_list stretchy_list",
        includes: &["sequence"],
        ..topic("list", "is_list list list_element list_from_iterator list_iterator")
    },
    topic("lob", "is_blob is_clob lob_digest lob_to_hex"),
    topic(
        "module",
        "all_defined_out module only_in prefix_in provide rename_in rename_out require",
    ),
    extra("namespace", "current_namespace make_namespace_with_language"),
    Topic {
        includes: &[" comparison"],
        ..topic(
            "number",
            "* + - / ceiling decimal floor int_to_string is_decimal is_float is_int random string_to_int",
        )
    },
    topic("parameter", "make_parameter parameterize"),
    topic(
        "procedure",
        "always apply compose conjoin curry_left curry_right disjoin identity is_procedure lambda \
         negate thunk | ||",
    ),
    topic("reflection", "object_name"),
    Topic {
        extra: "append_m",
        includes: &[" collection"],
        ..topic("sequence", "add append choose first fold_left is_sequence last map subseq")
    },
    topic("series", "empty_series in_port in_producer is_series series_to_list series_to_sexp"),
    Topic {
        includes: &["sequence"],
        ..topic("sexp", "head is_pair is_sexp pair reverse sexp sexp_iterator tail")
    },
    topic(
        "string",
        "is_string string_append string_contains string_ends_with string_is_lower string_is_upper \
         string_join string_replace string_split string_starts_with string_to_lower string_to_symbol \
         string_to_upper symbol_to_string text_to_string",
    ),
    Topic {
        extra: "is_immutable_struct is_mutable_struct mutable_struct mutable_struct_zip put_m \
                remove_keys_m retain_keys_m struct_merge_m",
        includes: &[" collection"],
        ..topic(
            "struct",
            "is_struct put remove_keys retain_keys struct struct_do struct_iterator struct_merge \
             struct_unzip struct_zip",
        )
    },
    Topic {
        includes: &[" comparison"],
        ..topic(
            "timestamp",
            "adjust_day adjust_hour adjust_minute adjust_month adjust_second adjust_year \
             epoch_millis_to_timestamp is_timestamp string_to_timestamp timestamp timestamp_at_day \
             timestamp_at_minute timestamp_at_month timestamp_at_second timestamp_at_year timestamp_day \
             timestamp_hour timestamp_minute timestamp_month timestamp_now timestamp_offset \
             timestamp_put_offset timestamp_second timestamp_to_epoch_millis timestamp_to_string \
             timestamp_with_offset timestamp_year",
        )
    },
    topic("void", "is_void void"),
    extra(
        "experimental/check",
        "check check_annotations check_false check_null check_pred check_same check_true check_void \
         define_binary_check define_check define_simple_check expect_any_raise expect_argument_error \
         expect_arity_error expect_assertion_error expect_check_error expect_contract_error \
         expect_error_exn expect_exn expect_result_error expect_syntax_error expect_unbound_error fail \
         is_check_error",
    ),
    extra(
        "experimental/decimal",
        "decimal_divide decimal_divide_rescale decimal_rescale decimal_scale decimal_to_string \
         string_to_decimal",
    ),
    extra(
        "experimental/string",
        "string_explode string_implode string_index_codepoints string_size_codepoints \
         string_size_utf8 string_split_noregexp",
    ),
    extra("experimental/struct", "struct_merge1 struct_merge1_m"),
];

static MAIN: LazyLock<Exports> = LazyLock::new(|| {
    exporting(TOPICS.iter().flat_map(|topic| topic.common.split_ascii_whitespace()))
});

/// `/fusion`.
pub fn main_language() -> Exports {
    MAIN.clone()
}

pub fn exports(path: &str) -> Option<Exports> {
    match path.strip_prefix("/fusion")? {
        "" => Some(main_language()),
        rest => Some(exporting(names(rest.strip_prefix('/')?)?)),
    }
}

/// The module that has a name which `/fusion` lacks.
pub fn provider_of(name: &str) -> Option<String> {
    let has_it = |topic: &&Topic| topic.extra.split_ascii_whitespace().any(|extra| extra == name);
    TOPICS.iter().find(has_it).map(|topic| format!("/fusion/{}", topic.name))
}

/// For a module of the original implementation that this one does not have.
pub fn why_left_out(path: &str) -> Option<&'static str> {
    let rest = path.strip_prefix("/fusion/")?;
    Some(match rest.split('/').next()? {
        "ffi" => "this implementation has no Java interface",
        _ if rest.contains("syntax") => "this implementation has no user macros",
        "private" | "unsafe" => "it belongs to the inner workings of the Java implementation",
        _ => return None,
    })
}

fn names(name: &str) -> Option<Vec<&'static str>> {
    let topic = TOPICS.iter().find(|topic| topic.name == name)?;
    let own = [topic.common, topic.extra].into_iter().flat_map(str::split_ascii_whitespace);
    Some(own.chain(topic.includes.iter().flat_map(|other| names(other)).flatten()).collect())
}

fn exporting(names: impl IntoIterator<Item = &'static str>) -> Exports {
    Arc::new(names.into_iter().map(|name| (name, Meaning::in_library(name))).collect())
}
