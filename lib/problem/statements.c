/* Reading the statements of a problem, once its outline is known. */
#include <stdlib.h>
#include <string.h>

#include "problem/outline.h"

static si_node define_parameter(si_parser *parser, size_t index, const si_token *use)
{
    const si_outline *const text = (const si_outline *)parser;
    si_parameter *const parameter = &text->source->parameters[index];
    si_statement *const line = &text->statements[parameter->statement];
    if (line->being_read) {
        si_script_fail(parser->script, use->start, "'%s' is defined in terms of itself", use->word);
        return SI_NO_NODE;
    }
    const si_parser outer = *parser;
    line->being_read = true;
    parser->next = line->first + 2;
    parameter->node = si_parse_rest(parser, SI_SCOPE_CONSTANT, "a parameter is a constant, and");
    parser->next = outer.next;
    parser->scope = outer.scope;
    parser->role = outer.role;
    return parameter->node;
}

void si_skip_guess_name(si_parser *parser)
{
    const si_token *token = parser->next;
    if (si_token_names(token, parser->source->unknown))
        token += si_brackets_variable(parser, token + 1) ? 4 : 1;
    if (token->kind == SI_TOKEN_EQUALS)
        parser->next = token + 1;
}

static void read_statements(si_outline *text, si_problem *problem, bool strict)
{
    si_parser *const parser = &text->parser;
    const si_token *last_condition = NULL;
    for (size_t i = 0; i < text->source->parameter_count && parser->script->status == SI_OK; i++)
        if (text->source->parameters[i].node == SI_NO_NODE)
            define_parameter(parser, i, parser->script->tokens);
    for (size_t i = 0; i < text->count && parser->script->status == SI_OK; i++) {
        const si_statement *const line = &text->statements[i];
        parser->next = line->first;
        if (line->kind == SI_IS_EQUATION) {
            si_parse_equation(parser, problem);
        } else if (line->kind == SI_IS_CONDITION) {
            si_parse_conditions(parser, problem);
            last_condition = line->first;
        } else if (line->kind == SI_IS_GUESS) {
            parser->next++;
            si_skip_guess_name(parser);
            problem->guess = si_parse_rest(parser, SI_SCOPE_VARIABLE, "the guess");
        }
    }
    if (parser->script->status == SI_OK)
        si_order_conditions(parser, problem, last_condition, strict);
}

/* The statements as typed, one a line, with one space for whatever parted two tokens. */
static void write_text(const si_outline *text)
{
    char *out = calloc(strlen(text->parser.script->text) + 2, 1);
    text->source->text = out;
    if (!out) {
        si_script_out_of_memory(text->parser.script);
        return;
    }
    for (const si_statement *line = text->statements; line < text->statements + text->count;
         line++) {
        for (const si_token *token = line->first; token < line->end; token++) {
            if (token > line->first && token[-1].end != token->start)
                *out++ = ' ';
            memcpy(out, token->start, (size_t)(token->end - token->start));
            out += token->end - token->start;
        }
        *out++ = '\n';
    }
}

void si_parse_statements(si_problem *problem, si_script *script, bool strict)
{
    const size_t most = script->count / 2 + 1;
    const size_t room = most < SI_MAX_PARAMETERS ? most : SI_MAX_PARAMETERS;
    problem->source = calloc(1, sizeof *problem->source + room * sizeof(si_parameter));
    problem->tape = si_tape_new();
    problem->guess = SI_NO_NODE;
    si_outline text = {.parser = {.script = script,
                                  .tape = problem->tape,
                                  .source = problem->source,
                                  .define = define_parameter},
                       .source = problem->source,
                       .statements = calloc(most, sizeof(si_statement))};
    if (!problem->source || !problem->tape || !text.statements) {
        si_script_out_of_memory(script);
    } else {
        if (si_find_outline(&text))
            read_statements(&text, problem, strict);
        if (script->status == SI_OK)
            write_text(&text);
    }
    free(text.statements);
}
