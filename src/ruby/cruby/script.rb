# Standard input while it is also Fresh's script. Ruby's buffer would take the lines that follow.
module FreshHelper
  module Script
    # $_ belongs to a frame, and only the top level's can be reached.
    REMEMBER = TOPLEVEL_BINDING.eval("proc { |line| $_ = line }")

    # Each of these reads with `read(1)`, which fills no buffer.
    module Input
      def gets(*arguments, chomp: false)
        REMEMBER.call(Script.present? ? Script.line(*arguments, chomp: chomp) : super)
      end

      def readline(...) = gets(...) || raise(EOFError, "end of file reached")

      def each_line(*arguments, chomp: false)
        return super unless block_given? && Script.present?

        while (line = Script.line(*arguments, chomp: chomp))
          yield line
        end
        self
      end
      alias each each_line

      def getbyte = Script.present? ? read(1)&.ord : super

      def getc = Script.present? ? Script.line(nil, 1, chomp: false, counts: false) : super
    end

    # Kernel#gets calls these, which would go past the methods of STDIN.
    module Arguments
      def gets(...) = ARGF.file.equal?(STDIN) ? STDIN.gets(...) : REMEMBER.call(super)

      def readline(...) = ARGF.file.equal?(STDIN) ? STDIN.readline(...) : REMEMBER.call(super)
    end

    class << self
      def protect(identity)
        @identity = identity
        STDIN.extend(Input)
        ARGF.extend(Arguments)
      end

      def present? = STDIN.stat.then { |file| @identity == [file.dev, file.ino] }

      def line(separator = $/, limit = nil, chomp:, counts: true)
        separator, limit = $/, separator if Integer === separator
        ending = (separator == "" ? "\n\n" : separator)&.b
        text = read_until(ending, limit&.negative? ? nil : limit) or return
        $. = (STDIN.lineno += 1) if counts
        (chomp && ending ? text.chomp(ending) : text).force_encoding(STDIN.external_encoding)
      end

      private

      def read_until(ending, limit)
        text = "".b
        until (ending && text.end_with?(ending)) || (limit && text.bytesize >= limit && whole?(text))
          text << (STDIN.read(1) or return (text unless text.empty?))
        end
        text
      end

      # A limit does not cut a character in two.
      def whole?(text)
        STDIN.external_encoding != Encoding::UTF_8 ||
          !text.match?(/(?:[\xC2-\xDF]|[\xE0-\xEF][\x80-\xBF]?|[\xF0-\xF4][\x80-\xBF]{0,2})\z/n)
      end
    end
  end
end
