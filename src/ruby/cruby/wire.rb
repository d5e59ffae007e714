# Values as bytes on the channel, and the objects that Fresh holds by number.
# wire.rs is the other end.
module FreshHelper
  # The user's top-level methods would otherwise hide these from the helper too.
  module Standard
    %i[exit exit! fork loop proc system trap warn].each { |name| define_method(name, Kernel.instance_method(name)) }
  end

  module Wire
    # Asks for a value to be sent as a copy, as far down as it is plain.
    Copy = Struct.new(:value)
    CLASS_OF = Kernel.instance_method(:class)
    DEEPEST = 100

    @objects = {}
    @count = 0

    class << self
      def release(numbers) = numbers.each { |number| @objects.delete(number) }

      def lines(text)
        lines = text.force_encoding(Encoding::BINARY).split("\n", -1)
        lines.pop if lines.last == ""
        lines.each { |line| line.force_encoding(Encoding::UTF_8) }
      end

      # `within` is nil for a handle, or the collections that a copy is inside of.
      def encode(value, out, within = nil)
        case value
        when nil then put(out, "n", 0)
        when true, false then put(out, "b", value ? 1 : 0)
        when Float then ["f", value].pack("aE", buffer: out)
        when Symbol then put_text(out, "s", value.name)
        when Integer then value.bit_length < 64 ? put(out, "i", value) : put_handle(out, value)
        when Copy then encode(value.value, out, within || [])
        else within ? encode_copy(value, out, within) : put_handle(out, value)
        end
      end

      def decode(bytes)
        @bytes = bytes
        @offset = 0
        values = []
        values << take while @offset < bytes.bytesize
        values
      ensure
        @bytes = nil
      end

      def put(out, tag, number) = [tag, number].pack("aq<", buffer: out)

      private

      def encode_copy(value, out, within)
        return put_text(out, "t", value) if String === value
        return put_text(out, "r", pattern_of(value)) if Regexp === value

        type = CLASS_OF.bind_call(value)
        is_plain = (type == Array || type == Hash) && within.size < DEEPEST
        return put_handle(out, value) if !is_plain || within.any? { |outer| outer.equal?(value) }

        put(out, type == Array ? "a" : "h", value.size)
        within += [value]
        (type == Array ? value : value.flatten).each { |part| encode(part, out, within) }
      end

      def pattern_of(regexp)
        flags = { Regexp::IGNORECASE => "i", Regexp::MULTILINE => "m", Regexp::EXTENDED => "x" }
        letters = flags.filter_map { |flag, letter| letter if regexp.options.anybits?(flag) }.join
        letters.empty? ? regexp.source : "(?#{letters})#{regexp.source}"
      end

      def put_text(out, tag, text) = [tag, text.bytesize, text].pack("aq<a*", buffer: out)

      def put_handle(out, value)
        @objects[@count += 1] = value
        put(out, ([String, Array, Hash].index { |type| type === value } || 3).to_s, @count)
      end

      def take
        tag, number = @bytes.unpack("aq<", offset: @offset)
        @offset += 9
        case tag
        when "n" then nil
        when "b" then number != 0
        when "i" then number
        when "f" then [number].pack("q<").unpack1("E")
        when "t" then take_text(number)
        when "s" then take_text(number).to_sym
        when "r" then Regexp.new(take_text(number))
        when "l" then lines(take_text(number))
        when "a" then Array.new(number) { take }
        when "h" then Array.new(number) { [take, take] }.to_h
        when "o" then @objects[number]
        end
      end

      def take_text(length)
        @offset += length
        @bytes.byteslice(@offset - length, length).force_encoding(Encoding::UTF_8)
      end
    end
  end
end
